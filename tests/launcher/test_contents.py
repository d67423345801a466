"""Content decides what is rerun, whatever the dates say."""

import ast
import hashlib
import os
import shutil
import time

import pytest

from latent_entry.pipeline import fingerprints


def shift_dates(folder, seconds):
    for path in folder.rglob("*"):
        os.utime(path, (time.time(), path.stat().st_mtime + seconds))


def test_a_study_follows_the_content_of_its_input_through_any_dates(toy):
    prices = toy.folder / "prices.csv"
    assert "chatter" not in toy.run()

    # Revised behind files from a fast clock, and rebuilt in two runs, so the second sees only a built table change.
    shift_dates(toy.folder, 3600)
    prices.write_text("2")
    planned = toy.run("--dry-run", plain=True)
    assert "    reason: Updated input files: data/stamp" in planned
    toy.run("data/table")
    assert list(toy.jobs()) == ["table"]
    toy.run()
    assert list(toy.jobs()) == ["search", "result"]
    assert toy.result() == "2"

    # Other bytes that give the same table.
    prices.write_text("2\n")
    printed = toy.run()
    assert list(toy.jobs()) == ["table"]
    assert printed[1].endswith(", 1 job")

    # The table is again the same, and newer than the result, but a later rule has a reason of its own.
    prices.write_text("2\n\n")
    toy.run("--config", "ending=x")
    assert toy.result() == "2x"

    # A copy that has lost Snakemake's records.
    shutil.rmtree(toy.folder / ".snakemake")
    assert "has no record" in toy.run()[0]
    assert not toy.jobs()
    shift_dates(toy.folder, 3600)
    prices.write_text("3")
    toy.run()
    assert toy.result() == "3"


@pytest.fixture
def large_file(tmp_path, monkeypatch):
    """A file, and the list of the times that it was read."""
    readings = []
    read = fingerprints.file_hash
    monkeypatch.setattr(fingerprints, "file_hash", lambda path: readings.append(path) or read(path))
    path = tmp_path / "large"
    path.write_bytes(bytes(fingerprints.SMALL_BYTES + 1))
    return path, readings


def test_a_large_file_is_read_once_and_a_torn_entry_does_no_harm(large_file, tmp_path, monkeypatch):
    path, readings = large_file
    monkeypatch.setattr(fingerprints, "SETTLING_SECONDS", -1)
    right = hashlib.sha256(path.read_bytes()).hexdigest()
    assert [fingerprints.cached_hash(path, tmp_path / "cache") for _ in range(3)] == [right] * 3
    assert len(readings) == 1
    next((tmp_path / "cache").iterdir()).write_text('{"sta')
    assert fingerprints.cached_hash(path, tmp_path / "cache") == right


def test_a_file_just_written_is_not_trusted_to_stay(large_file, tmp_path, monkeypatch):
    path, readings = large_file
    monkeypatch.setattr(fingerprints, "SETTLING_SECONDS", 3600)
    for _ in range(2):
        fingerprints.cached_hash(path, tmp_path / "cache")
    assert len(readings) == 2


def test_the_code_behind_a_file_has_all_that_pythons_parser_sees_it_import(project):
    library = project / "workflow"
    for path in library.rglob("*.py"):
        names = []
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import, which reruns would not follow"
                names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        modules = {library / f"{name.replace('.', '/')}.py" for name in names}
        assert {module for module in modules if module.exists()} <= fingerprints.code_behind(path), path
