"""The package, unzipped elsewhere and rebuilt on one core: as it is, on a lesser processor, and tampered with."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from types import SimpleNamespace

import pandas as pd
import pytest
from numpy._core._multiarray_umath import __cpu_dispatch__, __cpu_features__

from latent_entry.pipeline.files import read_arrays, read_json, write_arrays
from latent_entry.replication import check, deposit
from latent_entry.replication import rebuild as rebuilding
from workflow_runs import jobs_since, log_times, needs_tex, with_own_code

COMMAND = [sys.executable, "-P", "-m", "latent_entry", "replicate", "--cores", "1"]


def unzip(built, folder):
    with zipfile.ZipFile(built / "results/small/package.zip") as package:
        package.extractall(folder)
    return folder


def replicate(folder, *options, **variables):
    environment = with_own_code(folder) | variables
    return subprocess.run([*COMMAND, *options], cwd=folder, env=environment, capture_output=True, encoding="utf-8")


def kill_between_two_folds(folder):
    with (folder.parent / "killed.txt").open("w+") as output:
        process = subprocess.Popen(
            [*COMMAND, "--search"],
            cwd=folder,
            env=with_own_code(folder),
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
        try:
            while len([*folder.glob("results/small-search/logs/validate_pooled_*.log")]) < 2:
                assert process.poll() is None, (folder.parent / "killed.txt").read_text()
                time.sleep(0.005)
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@pytest.fixture(scope="module")
def rebuild(built, tmp_path_factory):
    """With the search repeated, killed in its course, and resumed."""
    folder = unzip(built, tmp_path_factory.mktemp("rebuild") / "data editor's copy")
    kill_between_two_folds(folder)
    started = log_times(folder)
    done = replicate(folder, "--search")
    return SimpleNamespace(folder=folder, done=done, started=set(started), resumed=jobs_since(folder, started))


def test_the_rebuild_agrees_with_the_expected_results_and_the_search_ends_where_it_did(rebuild):
    assert rebuild.done.returncode == 0, rebuild.done.stdout + rebuild.done.stderr
    assert rebuild.done.stdout.splitlines()[-1].startswith("REPLICATED: every number in")
    assert re.findall(r"(\w+): the same optimum", rebuild.done.stdout) == ["mixture2", "pooled"]
    assert "NOT repeated" not in rebuild.done.stdout and "not as they were packaged" not in rebuild.done.stdout


def test_a_killed_run_keeps_its_finished_jobs(rebuild):
    assert {"small/summarise_bootstrap", "small-search/pilot_pooled"} <= rebuild.started
    assert "small-search/estimate_demand" in rebuild.resumed - rebuild.started
    assert all(job.startswith("small-search/") for job in rebuild.resumed)
    assert len(rebuild.started & rebuild.resumed) <= 1


def test_one_core_and_two_give_the_same_bytes(rebuild, built):
    def unlike(pattern, name):
        files = [path.relative_to(built).as_posix() for path in built.glob(pattern) if path.name != "package.zip"]
        assert files, pattern
        others = (rebuild.folder / file.replace("small", name, 1) for file in files)
        return [
            file for file, other in zip(files, others, strict=True) if (built / file).read_bytes() != other.read_bytes()
        ]

    for pattern in ("*.*", "fits/*", "bootstrap/*", "tables/*", "figures/*"):
        assert unlike(f"results/small/{pattern}", "small") == []
    assert unlike("data/small/*.*", "small") == unlike("results/small/fits/*.optima.npz", "small-search") == []


def test_it_replicates_without_numpys_wider_instructions_and_without_a_search(built, tmp_path):
    features = [feature for feature in __cpu_dispatch__ if __cpu_features__[feature]]
    if not features:
        pytest.skip("NumPy uses nothing beyond its baseline on this processor")
    done = replicate(unzip(built, tmp_path), NPY_DISABLE_CPU_FEATURES=" ".join(features))
    assert done.returncode == 0, done.stdout + done.stderr
    assert "The search was NOT repeated" in done.stdout
    assert not [job for job in log_times(tmp_path) if re.search("search|pilot|validate_|fit_pooled", job)]
    assert len((done.stdout + done.stderr).splitlines()) < 60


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
    assert named[2].startswith("expected/entry_fit.csv: line 3 (mixture2")
    assert named[3:] == ["expected/sample.json: markets"]
    assert "expected/tables/costs.csv is missing" in done.stdout
    assert done.stdout.splitlines()[-1].startswith("NOT REPLICATED: 5 difference(s)")
    assert (folder / "replication-report.txt").read_text(encoding="utf-8").strip() in done.stdout


@contextlib.contextmanager
def tampering(folder, file):
    """Yield a function that rebuilds as far as its targets and the confirmations, and judges. All is then put back."""
    recipe, kept = read_json(folder / "replication.json"), folder.with_name("kept")

    def outcome(*targets):
        confirmations = deposit.confirmations(recipe["solutions"]).values()
        assert rebuilding.rebuild(folder, [*targets, *confirmations, "--cores", "1"], from_deposit=True)
        return check.compare_results(folder, recipe)

    shutil.copytree(folder, kept)
    try:
        yield folder / file, outcome
    finally:
        shutil.rmtree(folder)
        kept.rename(folder)


def test_a_tampered_solution_fails(rebuild):
    with tampering(rebuild.folder, "solutions/fits/mixture2.optima.npz") as (file, outcome):
        arrays = read_arrays(file)
        arrays["parameters"][0, 0] += 0.1
        write_arrays(arrays, file)
        text = outcome().text()
    assert "mixture2.optima.npz: it is no optimum of the rebuilt problem" in text
    assert text.endswith("NOT REPLICATED: 1 deposited file(s) are not confirmed.\n")


def test_changed_data_fail(rebuild):
    with tampering(rebuild.folder, "config.yaml") as (file, outcome):
        file.write_text(
            file.read_text("utf-8").replace("hubs_exclude_route: false", "hubs_exclude_route: true"), "utf-8"
        )
        found = outcome()
    assert found.differences["analysis/entrants.csv"] and found.doubted == 2
    assert "pooled.optima.npz: its objective is stated as" in found.text()


def test_a_changed_estimator_fails(rebuild):
    with tampering(rebuild.folder, "workflow/latent_entry/jobs/demand_tables.py") as (file, outcome):
        file.write_text(file.read_text("utf-8").replace("=costs.costs", "=1.001 * costs.costs"), "utf-8")
        found = outcome("results/small/product_estimates.parquet")
    assert found.differences["analysis/product_estimates.csv"] and not found.doubted
