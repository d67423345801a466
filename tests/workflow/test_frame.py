"""Any industry: a user's table through the workflow gives what Python gives."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import latent_entry as le
from latent_entry.pipeline.settings import merge
from workflow_runs import jobs_since, log_times, with_own_code

FORMULAS = {
    "demand": "log(prices) + quality",
    "entry": "quality + wage + rent + rivals(quality)",
    "instruments": "wage + rivals(quality)",
    "fixed_effects": "firm_ids",
}
SETTINGS = {
    "source": "frame",
    "name": "towns",
    "inputs": {"frame": "my towns.csv"},
    "model": FORMULAS | {"costs": "wage", "shifter": "rent"},
    "entry": {
        "types": [2],
        "search": {"effort": 0.02},
        "pooled": {"types": 2, "common": 1, "deviation": 1, "folds": 2},
    },
    "bootstrap": {"replications": 10},
}


def run(project, folder, *targets, **changes):
    """The jobs that ran, and what was printed."""
    (folder / "study.yaml").write_text(yaml.safe_dump(merge(SETTINGS, changes)))
    before = log_times(folder)
    command = [sys.executable, "-P", "-m", "latent_entry", "run", *targets, "--configfile", "study.yaml"]
    done = subprocess.run(command, cwd=folder, env=with_own_code(project), capture_output=True, text=True)
    assert "Traceback" not in done.stderr, done.stderr
    return {Path(job).name for job in jobs_since(folder, before)}, done


@pytest.fixture(scope="module")
def table():
    """A plain logit, with numbers for firms and with clusters of its own."""
    towns = le.simulate("supermarkets", 300).data.drop(columns="nesting_ids")
    numbers = pd.factorize(towns["firm_ids"])[0] + 8
    markets = pd.factorize(towns["market_ids"])[0]
    return towns.assign(firm_ids=numbers, clustering_ids=markets // 3, year=2001 + markets % 3)


@pytest.fixture(scope="module")
def folder(project, table, tmp_path_factory):
    folder = tmp_path_factory.mktemp("frame")
    table.to_csv(folder / "my towns.csv", index=False)
    _, done = run(project, folder, "demand")
    assert done.returncode == 0, done.stderr
    return folder


@pytest.mark.filterwarnings("ignore::latent_entry.EstimationWarning")
def test_estimates_and_errors_are_those_of_python(folder, table):
    written = pd.read_csv(folder / "results/towns/demand.csv")
    model = le.Model(table, **FORMULAS, effort=0.02, seed=2012, first_draw=1)
    fits = [
        model.fit("2sls", draws=10),
        model.fit("continuous", shifter="rent", draws=10),
        model.fit("mixture", draws=10),
        model.fit("pooled", types=2, common=1, deviation=1, draws=10),
    ]
    for fit in fits:
        rows = written[written["model"] == fit.name]
        assert list(rows["term"]) == ["log(prices)", "quality"]
        np.testing.assert_allclose(rows["estimate"], fit.coefficients, rtol=1e-8)
        np.testing.assert_allclose(rows["std_error"], fit.std_errors, rtol=1e-6)


def test_the_results_name_firms_and_the_tables_own_clusters(folder):
    demand = pd.read_csv(folder / "results/towns/demand.csv")
    assert demand["std_error"].equals(demand["std_error_cluster"])
    assert not demand["std_error"].equals(demand["std_error_market"])
    medians = pd.read_csv(folder / "results/towns/elasticities.csv")
    assert medians["firm"].dropna().unique().tolist() == [8, 9, 10, 11, 12]


@pytest.mark.filterwarnings("ignore::latent_entry.EstimationWarning")
def test_python_opens_the_workflows_first_step(folder, table):
    recipe = json.loads((folder / "data/towns/model.json").read_text())
    model = le.Model(table, **recipe["model"])
    fit = model.fit("mixture", entry=model.load_entry(folder / "results/towns/fits/mixture2.npz"), draws=0)
    written = pd.read_csv(folder / "results/towns/demand.csv").query("model == 'mixture2'")
    np.testing.assert_allclose(fit.coefficients, written["estimate"], rtol=1e-10)


def test_the_paper_and_a_package_that_replicates_speak_of_the_users_industry(project, folder, tmp_path):
    own = {"words": {"market": "town", "firm": "chain"}, "package": {"include_user_data": True}}
    _, done = run(project, folder, "package", **own)
    assert done.returncode == 0, done.stderr
    shutil.unpack_archive(folder / "results/towns/package.zip", tmp_path)
    texts = [tmp_path / "README.md", tmp_path / "analysis/codebook.csv", *(tmp_path / "expected").rglob("*.tex")]
    whole = " ".join(path.read_text(encoding="utf-8") for path in texts)
    assert "300 towns" in whole and "Entry by chain" in whole
    assert re.findall(r"(?i)airline|airport|passenger|\broutes?\b|\bfares?\b", whole) == []
    command = [sys.executable, "-P", "-m", "latent_entry", "replicate"]
    checked = subprocess.run(command, cwd=tmp_path, env=with_own_code(project), capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout + checked.stderr
    assert checked.stdout.splitlines()[-1].startswith("REPLICATED")


def test_another_cost_formula_leaves_the_first_step_alone(project, folder):
    jobs, done = run(project, folder, "results/towns/cost_fit.csv", model={"costs": "wage + quality"})
    assert done.returncode == 0, done.stderr
    assert jobs <= {"estimate_demand", "check_model"}
    assert "estimate_demand" in jobs


@pytest.mark.filterwarnings("ignore::latent_entry.EstimationWarning")
def test_a_calibrated_expenditure_model_and_its_backtest_are_those_of_python(project, folder, table):
    choices = {"form": "expenditure", "budget": 10, "calibration": {"margin": 0.4, "firm": 9}}
    panel = {"panel": ["clustering_ids", "year"], "horizon": 1}
    jobs, done = run(project, folder, "backtest", "results/towns/demand.csv", model=choices, backtest=panel)
    assert done.returncode == 0, done.stderr
    assert not [job for job in jobs if "search" in job or job.startswith(("fit_", "validate_"))]

    fit = le.Model(table, **FORMULAS, **choices).fit("heckman", draws=0)
    written = pd.read_csv(folder / "results/towns/demand.csv").query("model == 'heckman'")
    np.testing.assert_allclose(written["estimate"], fit.coefficients, rtol=1e-8)
    assert set(written["calibrated_to"]) == {"a margin of 40% for firm 9"}
    scores = pd.read_csv(folder / "results/towns/backtest.csv").query("model == 'heckman'")
    expected = le.backtest(table, fit, **panel).scores.query("model == 'heckman'")
    assert len(scores) == 4
    np.testing.assert_allclose(scores[["events", "skill", "slope"]], expected[["events", "skill", "slope"]], rtol=1e-8)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"demand": "prices + qualty"}, "model.demand: there is no column qualty. Did you mean quality?"),
        ({"market_size": "size"}, "model.market_size: inputs.frame has no column size."),
        ({"calibration": {"margin": 0.4, "firm": "Oak"}}, "`calibration` names the firm 'Oak'"),
        ({"costs": "log(0 * wage)"}, "log(0 * wage) in `costs` is not a finite number"),
    ],
)
def test_a_fault_is_named_before_any_search(project, table, tmp_path, model, message):
    table.to_csv(tmp_path / "my towns.csv", index=False)
    jobs, done = run(project, tmp_path, "demand", model=model)
    assert done.returncode == 1
    assert message in done.stderr
    assert jobs <= {"read_frame", "check_model", "admit_frame"}
