"""A quick seeded Monte Carlo study, and the arithmetic of its tables."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from latent_entry.montecarlo import harness, summary
from latent_entry.montecarlo.designs import make_design

TINY = {"markets": 300, "draws": 10, "refitted": 1, "seed": 0}


def run_replications(name, numbers, **study):
    return harness.run_replications(name, make_design(name), numbers, **study).replace({"term": {"prices": "price"}})


def price_rows(records):
    return summary.estimator_table(records).query("term == 'price'").set_index("model")


def test_finite_types_are_found_and_corrected():
    records = run_replications("finite", range(3), markets=3000, draws=10, refitted=0, seed=0)
    price = price_rows(records)
    assert not price["failures"].any()
    assert price["bias"]["2sls"] < -0.1
    assert abs(price["bias"]["mixture2"]) < abs(price["bias"]["2sls"]) / 2
    assert summary.type_table(records).query("chosen == 2 and rule == 'paper'")["share"].item() > 0.5
    supply = summary.supply_table(records).set_index("term")
    # σ_η and fixed costs are biased at this size (docs/montecarlo.md); test_designs.py checks them on true inputs.
    for term in ("cost_distance", "mean_marginal_cost", "unobservables_A", "mean_expected_profit_A"):
        assert supply["mean"][term] == pytest.approx(supply["truth"][term], rel=0.3)


def test_the_propensity_score_does_not_correct_example2():
    price = price_rows(run_replications("example2", range(2), markets=12_000, draws=10, refitted=0, seed=0))
    assert price["bias"]["2sls"] < -0.2
    assert price["bias"][["heckman", "semiparametric"]].min() > 0.2
    assert abs(price["bias"]["continuous"]) < 0.2


@pytest.mark.parametrize("design", ["finite", "normal"])
def test_results_do_not_depend_on_the_split_into_jobs(design):
    together = run_replications(design, [0, 1], **TINY)
    alone = run_replications(design, [1], **TINY)
    pd.testing.assert_frame_equal(together.query("replication == 1").reset_index(drop=True), alone, check_exact=True)
    assert together.groupby("replication")["estimate"].first().is_unique
    refitted = summary.bootstrap_table(together).query("term == 'price'")
    if design == "finite":
        assert list(refitted["model"]) == ["heckman", "semiparametric", "continuous", "mixture2"]
        assert (refitted["replications"] == 1).all()
        assert (refitted["refitted"] != refitted["linearised"]).all()
    else:
        assert refitted.empty


def test_a_failed_estimate_is_counted():
    design = make_design("finite")
    useless = replace(design, model={**design.model, "instruments": "distance"})
    records = harness.run_replications("finite", useless, [0], **TINY).replace({"term": {"prices": "price"}})
    price = price_rows(records)
    assert price["failures"].to_dict() == {model: int(model != "ols") for model in price.index}
    assert (price["replications"] == 1).all()
    assert (summary.supply_table(records)["failures"] == 1).all()


def test_the_tables_arithmetic():
    records = pd.DataFrame(
        {
            "design": "finite",
            "part": "demand",
            "model": "heckman",
            "term": "price",
            "truth": -1.0,
            "estimate": [-0.7, -1.1, -0.9, -0.9, 50.0],
            "std_error": [0.15, 0.06, 0.05, 0.2, 1.0],
            "refitted": [0.3, 0.06, np.nan, np.nan, np.nan],
            "hausman": [0.01, 0.2, 0.06, 0.5, 0.0],
            "hausman_all": [0.01, 0.02, 0.03, 0.5, 0.0],
            "failed_draws": [0, 2, 0, 0, 1],
            "problem": [None] * 4 + ["the first step did not converge"],
        }
    )
    expected = {
        "replications": 5,
        "failures": 1,
        "failed_draws": 3,
        "bias": 0.1,
        "bias_se": np.sqrt(0.08 / 3 / 4),
        "rmse": np.sqrt(0.03),
        "rmse_se": 0.02 / (2 * np.sqrt(0.03)),
        "coverage": 0.5,
        "coverage_se": 0.25,
        "hausman_rejection": 0.25,
        "hausman_rejection_se": np.sqrt(3) / 8,
        "hausman_all_rejection": 0.75,
    }
    assert summary.estimator_table(records).iloc[0][list(expected)].to_dict() == pytest.approx(expected)
    expected = {
        "linearised": 0.105,
        "refitted": 0.18,
        "ratio": 0.75,
        "sampling_sd": np.sqrt(0.08 / 3),
        "replications": 2,
    }
    assert summary.bootstrap_table(records).iloc[0][list(expected)].to_dict() == pytest.approx(expected)
