import os

import numpy as np
import pandas as pd
import pytest

from latent_entry.errors import InputError
from latent_entry.pipeline import files, fingerprints
from latent_entry.pipeline.atomic import replacing

VALUES = [1e-300, np.nan, *np.random.default_rng(0).normal(size=298) ** 9]
TABLE = pd.DataFrame({"airline": ["NA", "16", "null"] * 100, "value": VALUES})


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_tables_come_back_exactly(tmp_path, suffix):
    files.write_table(TABLE, tmp_path / f"table.{suffix}")
    pd.testing.assert_frame_equal(files.read_table(tmp_path / f"table.{suffix}"), TABLE, check_exact=True)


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
