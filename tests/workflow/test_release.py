"""A study built by the first release: its settings, files, columns and numbers all carry over."""

import shutil
import subprocess
import sys
import tarfile
from io import BytesIO
from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import yaml

import latent_entry as le
from airline_models import arguments
from latent_entry.industries.airlines.specification import FIXED_COSTS
from latent_entry.jobs.draws import read_draws
from latent_entry.pipeline.files import read_table
from latent_entry.pipeline.settings import merge
from workflow_runs import SMALL, quick_start

RELEASE = "f8cd2a0"
WITHOUT_SEARCH = ["ols", "2sls", "heckman", "semiparametric", "continuous"]
TARGETS = ["paper", "routes", "markets", "demand", "robustness", "montecarlo", "extensions", "package"]


def snakemake(project, folder, *words):
    command = [sys.executable, "-m", "snakemake", *words, "--snakefile", project / "Snakefile", "--cores", "2"]
    done = subprocess.run(
        [*command, "--configfile", "study.yaml"], cwd=folder, env=quick_start(), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def upgraded(project, tmp_path_factory):
    """The folder as the release left it, and the same folder after today's code has run in it."""
    archive = (
        subprocess.run(["git", "-C", project, "archive", RELEASE], capture_output=True) if shutil.which("git") else None
    )
    if archive is None or archive.returncode:
        pytest.skip("needs the project's git history")
    root = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(root / "code", filter="data")
    (folder := root / "study").mkdir()
    # Every released key is spelled out. Routes stand in for tickets, since the simulator is free to change.
    released = merge(yaml.safe_load((root / "code/config.yaml").read_text()), SMALL)
    released["airlines"]["others"], released["entry"]["degree"] = "Others", 2
    (folder / "study.yaml").write_text(yaml.safe_dump(released))
    snakemake(root / "code", folder, "routes")
    routes = pd.read_parquet(folder / "data/small/routes.parquet")
    routes.to_csv(folder / "routes.csv", index=False)
    files = {
        "routes": "routes.csv",
        "airports": "data/small/raw/airports.csv",
        "population": "data/small/raw/acs_2012.json",
    }
    changes = {"source": "routes", "name": "old", "inputs": files, "sample": {"history": {"min_quarters": 2}}}
    (folder / "study.yaml").write_text(yaml.safe_dump(merge(released, changes)))
    targets = "demand", "markets", "results/old/sobol.csv"
    snakemake(root / "code", folder, *targets)
    shutil.copytree(folder / "results/old", root / "before")
    snakemake(project, folder, *targets)
    return SimpleNamespace(folder=folder, before=root / "before", after=folder / "results/old")


def assert_same(old, new):
    pd.testing.assert_frame_equal(
        old.reset_index(drop=True), new[old.columns].reset_index(drop=True), rtol=1e-8, atol=1e-8, check_dtype=False
    )


def test_every_file_keeps_its_columns(upgraded):
    files = [path for path in upgraded.before.rglob("*") if path.suffix in (".csv", ".parquet")]
    assert len(files) > 15
    for path in files:
        assert set(read_table(path)) <= set(read_table(upgraded.after / path.relative_to(upgraded.before))), path.name


@pytest.mark.parametrize(
    "file",
    ["demand.csv", "costs.csv", "demand_fit.csv", "elasticities.csv", "instruments.csv", "product_estimates.parquet"],
)
def test_the_models_without_a_search_keep_their_numbers(upgraded, file):
    old, new = (read_table(folder / file) for folder in (upgraded.before, upgraded.after))
    if "std_error" in old:
        # An error changes by design where a draw lies far out. The draws themselves are compared below.
        counts = read_table(upgraded.after / "bootstrap.csv")
        tamed = counts.loc[counts[f"outlying_{file.removesuffix('.csv')}"] > 0, "model"]
        assert set(WITHOUT_SEARCH) - set(tamed)
        for table in (old, new):
            table.loc[table["model"].isin(tamed), table.columns.str.startswith("std_error")] = np.nan
    assert_same(*(table[table["model"].isin(WITHOUT_SEARCH)] for table in (old, new)))


def test_the_models_without_a_search_keep_their_draws(upgraded):
    old, new = (read_draws([folder / "bootstrap/draws_1-10.npz"]) for folder in (upgraded.before, upgraded.after))
    for level, model, part in product(old, WITHOUT_SEARCH, ("demand", "costs")):
        np.testing.assert_allclose(
            getattr(new[level][model], part), getattr(old[level][model], part), rtol=1e-8, atol=1e-8
        )


def test_saved_fits_and_draws_open_and_give_the_released_numbers(upgraded):
    model = le.Model(read_table(upgraded.folder / "data/old/frame.parquet"), **arguments(), seed=2012, first_draw=1)
    fit = model.fit("mixture", entry=model.load_entry(upgraded.before / "fits/mixture2.npz"), draws=0)
    old = read_table(upgraded.before / "demand.csv").query("model == 'mixture2'")
    np.testing.assert_allclose(fit.coefficients, old["estimate"], rtol=1e-8)
    saved = read_draws([upgraded.before / "bootstrap/draws_1-10.npz"])["route"]["mixture2"]
    drawn = model.bootstrap([fit], costs="distance + distance_sq", clusters="route", draws=2)["mixture2"]
    np.testing.assert_allclose(drawn.demand, saved.demand[:2], rtol=1e-8)
    firms = fit.costs("distance + distance_sq").fixed_costs(**FIXED_COSTS).firms
    released = read_table(upgraded.before / "sobol.csv").drop(columns="problem")
    assert_same(released, firms.rename_axis("airline").reset_index().astype({"airline": str}))


def test_the_released_targets_and_names_remain(project, upgraded):
    assert set(TARGETS) <= set(snakemake(project, upgraded.folder, "--list-target-rules").split())
    names = "Comparison CostResults EntryResults EstimationWarning IdentificationError IdentificationWarning InputError"
    assert all(
        callable(getattr(le, name))
        for name in [*names.split(), "Model", "RandomCoefficients", "Results", "compare", "simulate"]
    )
