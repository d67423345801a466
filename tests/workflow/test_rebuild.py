"""The package, unzipped elsewhere and rebuilt on one core, with a kill in the middle of the search."""

import os
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from types import SimpleNamespace

import pandas as pd
import pytest

from workflow_runs import jobs_since, log_times, needs_tex, quick_start

COMMAND = [sys.executable, "-m", "latent_entry", "replicate", "--cores", "1"]


def replicate(folder):
    return subprocess.run(COMMAND, cwd=folder, env=with_own_code(folder), capture_output=True, encoding="utf-8")


def with_own_code(folder):
    return quick_start() | {"PYTHONPATH": str(folder / "workflow")}


def kill_in_the_second_round(folder):
    with (folder.parent / "killed.txt").open("w+") as output:
        process = subprocess.Popen(
            COMMAND, cwd=folder, env=with_own_code(folder), stdout=output, stderr=output, start_new_session=True
        )
        try:
            while not any(folder.glob("results/small/logs/search_mixture_*_round1_*.log")):
                assert process.poll() is None, (folder.parent / "killed.txt").read_text()
                time.sleep(0.02)
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@pytest.fixture(scope="module")
def rebuild(built, tmp_path_factory):
    folder = tmp_path_factory.mktemp("rebuild") / "data editor's copy"
    with zipfile.ZipFile(built / "results/small/package.zip") as package:
        package.extractall(folder)
    kill_in_the_second_round(folder)
    started = log_times(folder)
    done = replicate(folder)
    return SimpleNamespace(folder=folder, done=done, started=set(started), resumed=jobs_since(folder, started))


def test_the_rebuild_agrees_with_the_expected_results(rebuild):
    assert rebuild.done.returncode == 0, rebuild.done.stdout + rebuild.done.stderr
    assert rebuild.done.stdout.splitlines()[-1].startswith("REPLICATED: every number in")
    assert "another optimum" not in rebuild.done.stdout
    assert "not as they were packaged" not in rebuild.done.stdout


def test_a_killed_run_keeps_its_finished_jobs(rebuild):
    started = {job.removeprefix("small/") for job in rebuild.started}
    assert any("_round0_" in job for job in started)
    assert {"finish_search_2", "summarise_bootstrap"} <= rebuild.resumed - started
    assert all("_round1_" in job for job in started & rebuild.resumed)


def test_one_core_and_two_give_the_same_bytes(rebuild, built):
    patterns = ["data/small/*.*", "results/small/*.*", "results/small/fits/*", "results/small/bootstrap/*"]
    patterns += ["results/small/tables/*", "results/small/figures/*"]
    for pattern in patterns:
        files = [path.relative_to(built) for path in built.glob(pattern) if path.name != "package.zip"]
        assert files, pattern
        assert [file for file in files if (built / file).read_bytes() != (rebuild.folder / file).read_bytes()] == []


@needs_tex
def test_the_pdf_is_among_them(rebuild):
    assert (rebuild.folder / "results/small/paper.pdf").read_bytes() == (
        rebuild.folder / "expected/paper.pdf"
    ).read_bytes()


def test_each_number_that_differs_is_named(rebuild, tmp_path):
    folder = rebuild.folder
    for name in ("expected", "analysis"):
        shutil.copytree(folder / name, tmp_path / name)

    def scale(file, row, column, factor):
        table = pd.read_csv(folder / file, dtype=str)
        table.loc[row, column] = str(float(table.loc[row, column]) * factor)
        table.to_csv(folder / file, index=False)

    try:
        scale("expected/demand.csv", 5, "estimate", 1.001)
        scale("expected/demand.csv", 6, "estimate", 1.00001)
        scale("expected/entry_fit.csv", 1, "objective", 0.99)
        scale("analysis/markets.csv", 2, "distance", 1.01)
        counts = folder / "expected/sample.json"
        counts.write_text(counts.read_text().replace('"markets": ', '"markets": 1'))
        (folder / "expected/tables/costs.csv").unlink()
        done = replicate(folder)
    finally:
        shutil.copytree(tmp_path, folder, dirs_exist_ok=True)
    assert done.returncode == 1, done.stdout + done.stderr
    named = [line.partition(": expected ")[0] for line in done.stdout.splitlines() if ", rebuilt " in line]
    assert named[0].startswith("analysis/markets.csv: line 4 (") and named[0].endswith("distance")
    assert named[1] == "expected/demand.csv: line 7 (2sls, price), estimate"
    assert named[2].startswith("expected/entry_fit.csv: line 3 (mixture2") and "another optimum" in done.stdout
    assert named[3:] == ["expected/sample.json: markets"]
    assert "expected/tables/costs.csv is missing" in done.stdout
    assert done.stdout.splitlines()[-1].startswith("NOT REPLICATED: 5 difference(s)")
    assert (folder / "replication-report.txt").read_text(encoding="utf-8").strip() == done.stdout.strip()
