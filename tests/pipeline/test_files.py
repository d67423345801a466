import csv
import io
import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from latent_entry.errors import InputError
from latent_entry.pipeline import files, fingerprints
from latent_entry.pipeline.atomic import replacing
from latent_entry.replication import exports

VALUES = [1e-300, np.nan, *np.random.default_rng(0).normal(size=298) ** 9]
TABLE = pd.DataFrame({"airline": ["NA", "16", "null"] * 100, "value": VALUES})


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_tables_come_back_exactly(tmp_path, suffix):
    files.write_table(TABLE, tmp_path / f"table.{suffix}")
    pd.testing.assert_frame_equal(files.read_table(tmp_path / f"table.{suffix}"), TABLE, check_exact=True)


@settings(max_examples=100)
@given(st.lists(st.text("=+-@';\" ,\t\r\na1", min_size=1, max_size=6), min_size=1, max_size=4))
@example(["=1+1", "'=1+1", "-1", "a;@b", "a\rb"])
def test_any_text_comes_back_and_none_is_live(names):
    table = pd.DataFrame({"airline": names, f"{names[0]}x": -1.5})
    with tempfile.TemporaryDirectory() as folder:
        files.write_table(table, path := Path(folder, "table.csv"))
        pd.testing.assert_frame_equal(files.read_table(path), table)
        content = path.read_bytes()
    for delimiter in ",;\t":
        cells = [
            cell for row in csv.reader(io.StringIO(content.decode(), newline=""), delimiter=delimiter) for cell in row
        ]
        assert not [cell for cell in cells if cell.lstrip().startswith(("=", "+", "-", "@")) and cell != "-1.5"]
    assert exports.csv_rows(exports.inert_csv(content)) == exports.csv_rows(content)


def test_categories_are_guarded_and_numbers_among_text_are_not():
    table = pd.DataFrame({"a": pd.Categorical(["=x", None]), "b": ["@y", -2]})
    assert files.as_csv(table) == b"a,b\n'=x,'@y\n,-2\n"


def test_a_csv_of_the_first_release_reads_as_before_and_is_guarded_when_shipped(tmp_path):
    (tmp_path / "old.csv").write_bytes(old := b"airline,value\n=1+1,-2\n't Air,3\n")
    assert files.read_table(tmp_path / "old.csv").to_numpy().tolist() == [["=1+1", -2], ["'t Air", 3]]
    assert exports.inert_csv(old) == old.replace(b"=", b"'=")


@pytest.mark.parametrize(
    ("name", "content", "write", "read"),
    [
        ("a.parquet", TABLE, files.write_table, files.read_table),
        ("a.json", {"a": 1}, files.write_json, files.read_json),
        ("a.npz", {"a": np.ones(2)}, files.write_arrays, files.read_arrays),
    ],
)
def test_a_file_from_a_later_format_is_refused(tmp_path, monkeypatch, name, content, write, read):
    with monkeypatch.context() as later:
        later.setattr(files, "FORMAT_VERSION", files.FORMAT_VERSION + 1)
        write(content, tmp_path / name)
    with pytest.raises(InputError, match="Upgrade latent-entry"):
        read(tmp_path / name)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "kept.csv").write_text("old")
    with pytest.raises(OSError, match="disk full"), replacing(tmp_path / "kept.csv") as partial:
        partial.write_text("half")
        raise OSError("disk full")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("kept.csv", "old")]


def test_a_stamp_follows_content_and_not_time(tmp_path):
    data, stamp = tmp_path / "data", tmp_path / "stamp"

    def stamped(content, time):
        data.write_text(content)
        os.utime(data, (time, time))
        fingerprints.refresh_stamp(data, stamp, tmp_path / "cache")
        return stamp.read_text(), stamp.stat().st_ino

    first = stamped("one", 2000)
    assert stamped("one", 3000) == first
    assert stamped("two", 1000)[0] != first[0]
