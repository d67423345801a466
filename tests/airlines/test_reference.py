"""The real 2012–13 route panel against an independent NumPy calculation."""

import subprocess
import sys

import pytest
from numpy.testing import assert_allclose

from airline_models import airline_model
from latent_entry.entry.summaries import perfect_predictors
from latent_entry.industries.airlines.panel import MarketPanel
from latent_entry.pipeline.files import read_json, read_table

REFERENCE = {
    "ols": ([-0.362419, 0.620583, 0.179533, -0.178017, 3.686337], -0.876),
    "2sls": ([-1.429942, 0.615239, 1.169122, -0.296099, 7.334918], -3.437),
    "heckman": ([-1.353569, 0.442088, 1.100485, -0.277186, 5.919647], -2.871),
    "semiparametric": ([-1.075549, 0.342544, 0.857870, -0.243251, 5.174603], -2.163),
    "continuous": ([-1.541347, 0.506376, 1.354112, -0.318509, 6.484093], -3.400),
}


@pytest.fixture(scope="module")
def built(shared_data, project, tmp_path_factory):
    # The panel's configuration expects its data in a sibling of the working folder.
    parent = tmp_path_factory.mktemp("real")
    (parent / "shared").symlink_to(shared_data.parent)
    (folder := parent / "study").mkdir()
    command = [sys.executable, "-m", "snakemake", "markets", "--cores", "2", "--snakefile", project / "Snakefile"]
    done = subprocess.run([*command, "--configfile", shared_data / "real/config.yaml"], cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return folder


def test_counts(built):
    results = built / "results/mainline"
    counts = read_json(results / "sample.json")
    keys = "markets", "pairs", "airports", "potential_entrants", "demand_rows"
    assert [counts[key] for key in keys] == [9745, 1312, 114, 41111, 23470]
    assert 9753 in read_table(results / "restrictions.csv")["remaining"].tolist()
    assert read_table(results / "entrants.csv")["markets"].tolist() == [1564, 6018, 1610, 477, 72, 4]
    assert read_table(results / "entry_frequency.csv")["markets"].tolist() == [1109, 1690, 1296, 859, 3702, 2321, 758]


def test_the_deterministic_models(built):
    markets, entrants, products = (
        read_table(built / f"data/mainline/{name}.parquet") for name in ("markets", "entrants", "products")
    )
    model = airline_model(MarketPanel(markets, entrants), products)
    assert perfect_predictors(model.entry_design.by_product) == 21
    assert model.fit_entry(None).statistics["log_likelihood"] == pytest.approx(-5829.527, abs=5e-4)
    assert model.fit_entry(1).statistics["objective"] == pytest.approx(5957.983, abs=5e-4)
    for method, (coefficients, elasticity) in REFERENCE.items():
        fit = model.fit(method, shifter="hub_size" if method == "continuous" else None, draws=0)
        assert_allclose(fit.coefficients, coefficients, rtol=0, atol=1e-6)
        assert fit.elasticities()["own_elasticity"].median() == pytest.approx(elasticity, abs=5e-4)
