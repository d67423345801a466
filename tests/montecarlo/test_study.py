"""A quick seeded Monte Carlo study, and the arithmetic of its tables."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from latent_entry.montecarlo import harness, summary
from latent_entry.montecarlo.designs import make_design
from latent_entry.montecarlo.extras import pooled_choice, supply, type_choices

TINY = {"markets": 300, "draws": 2, "refitted": 1, "seed": 0}


def run_replications(name, numbers, models=None, extras=None, model=(), **study):
    """A design with only some of its estimators and extras, and with changes to its `model`."""
    design = make_design(name)
    estimators = {key: design.estimators[key] for key in models or design.estimators}
    extras = design.extras if extras is None else extras
    design = replace(design, model=design.model | dict(model), estimators=estimators, extras=extras)
    return harness.run_replications(name, design, numbers, **study).replace({"term": {"prices": "price"}})


def price_rows(records):
    return summary.estimator_table(records).query("term == 'price'").set_index("model")


def test_finite_types_are_found_and_corrected():
    study = {"markets": 3000, "draws": 2, "seed": 0}
    records = run_replications("finite", range(2), ["2sls", "mixture2"], (type_choices, supply), **study)
    price = price_rows(records)
    assert not price["failures"].any()
    assert price["bias"]["2sls"] < -0.1
    assert abs(price["bias"]["mixture2"]) < abs(price["bias"]["2sls"]) / 2
    assert summary.type_table(records).query("chosen == 2 and rule == 'paper'")["share"].item() > 0.5
    costs = summary.supply_table(records).set_index("term")
    # σ_η and fixed costs are biased at this size (docs/montecarlo.md); test_designs.py checks them on true inputs.
    for term in ("cost_distance", "mean_marginal_cost", "unobservables_A", "mean_expected_profit_A"):
        assert costs["mean"][term] == pytest.approx(costs["truth"][term], rel=0.3)


def test_the_propensity_score_does_not_correct_example2():
    models = ["2sls", "heckman", "semiparametric", "continuous"]
    price = price_rows(run_replications("example2", range(2), models, (), markets=12_000, draws=2, seed=0))
    assert price["bias"]["2sls"] < -0.2
    assert price["bias"][["heckman", "semiparametric"]].min() > 0.2
    assert abs(price["bias"]["continuous"]) < 0.2


def test_pooling_finds_types_that_differ_in_slopes_alone():
    fewer = {"pooling": {"types": (1, 2)}}
    models = ["2sls", "pooled", "pooled3"]
    records = run_replications("slopes", [0], models, (pooled_choice,), fewer, markets=1000, draws=10, seed=0)
    price = price_rows(records)
    errors = price["bias"].abs() / price["median_std_error"]
    assert errors["2sls"] > 5
    assert errors[["pooled", "pooled3"]].max() < 3
    assert price["bias"].is_unique
    assert records.query("model == 'pooled'")["warning"].isna().all()
    assert price["hausman_rejection"]["pooled"] == 1
    assert list(summary.type_table(records)["share"]) == [0, 1, 0, 0]


def test_entry_costs_and_the_merger_are_set_against_their_own_truths():
    fixed = {"pooling": {"common": 2, "deviation": 10}}
    records = run_replications("merger", [0], model=fixed, markets=1000, draws=2, seed=0)
    costs = summary.entry_cost_table(records).set_index(["method", "measure", "firm"]).sort_index()
    ours = costs.loc["likelihood"]
    np.testing.assert_allclose(ours["mean"], ours["truth"], rtol=0.5)
    assert ours["coverage"].notna().all()
    assert costs.loc["regression", "coverage"].isna().all()
    assert (ours["truth"]["unobservables"] != costs["truth"]["regression"]["unobservables"]).all()
    merger = summary.merger_table(records).set_index(["model", "entry", "markets", "measure"]).sort_index()
    free = merger.loc["combined", "free"]
    np.testing.assert_allclose(free["mean"], free["truth"], rtol=0.3)
    assert free["closer"]["overlap", "passengers"] == 1


@pytest.mark.parametrize(("design", "models"), [("finite", ["heckman", "mixture2"]), ("normal", ["heckman"])])
def test_results_do_not_depend_on_the_split_into_jobs(design, models):
    together, alone = (run_replications(design, numbers, models, (), **TINY) for numbers in ([0, 1], [1]))
    pd.testing.assert_frame_equal(together.query("replication == 1").reset_index(drop=True), alone, check_exact=True)
    assert together.groupby("replication")["estimate"].first().is_unique
    refitted = summary.bootstrap_table(together).query("term == 'price'")
    if design == "finite":
        assert list(refitted["model"]) == models
        assert (refitted["replications"] == 1).all()
        assert (refitted["refitted"] != refitted["linearised"]).all()
    else:
        assert refitted.empty


def test_a_failed_estimate_is_counted():
    useless = {"instruments": "distance", "entry": "hub_size", "pooling": {"types": 2, "common": 2, "deviation": 10}}
    records = run_replications("finite", [0], ["ols", "2sls", "mixture2", "pooled", "pooled3"], model=useless, **TINY)
    price = price_rows(records)
    assert price["failures"].to_dict() == {model: int(model != "ols") for model in price.index}
    assert (price["replications"] == 1).all()
    assert not summary.type_table(records).query("rule == 'pooled'")["share"].any()
    assert (summary.supply_table(records)["failures"] == 1).all()
    records = run_replications("merger", [0], model=useless, **TINY)
    for table in (summary.entry_cost_table, summary.merger_table):
        assert set(table(records)["failures"]) == {1}


def test_the_arithmetic_of_entry_costs_and_mergers():
    shared = {"replication": range(4), "firm": "A", "scope": "all", "term": "sigma_eta", "truth": 10.0, "level": 0.9}
    shared |= {"failed_draws": 0, "lower": [9, 11, np.nan, 0], "upper": [np.inf, 13, np.nan, 20]}
    ours = pd.DataFrame(shared | {"estimate": [11, 12, 8.6, np.nan], "problem": [None] * 3 + ["no scale"]})
    found = summary.entry_cost_table(ours.assign(part="entry_costs", model="likelihood")).iloc[0]
    assert list(found[["within_target", "coverage", "failures"]]) == pytest.approx([2 / 3, 1 / 3, 1])
    theirs = ours.assign(model="2sls", entry="fixed", estimate=[8, 9, np.nan, 10], problem=[None, None, "none", None])
    found = summary.merger_table(pd.concat([ours.assign(model="pooled", entry="free"), theirs]).assign(part="merger"))
    np.testing.assert_allclose(found["closer"], [1 / 2, np.nan])


def test_the_overall_score_takes_the_best_rival_in_each_design_that_has_them_all():
    models = [*summary.RIVALS, "combined"]
    shared = {"model": models, "term": "price", "coverage_se": 0.1}
    table = pd.concat(
        [
            pd.DataFrame(shared | {"design": "one", "rmse": [4, 2, 8, 8, 1], "coverage": 0.5}),
            pd.DataFrame(shared | {"design": "two", "rmse": [1, 2, 8, 8, 2], "coverage": 1.0}),
            pd.DataFrame(shared | {"design": "merger", "rmse": 9, "coverage": 0.0}).iloc[[0, 4]],
        ]
    )
    scores = summary.overall_table(table).set_index("model")
    assert list(scores.index) == models
    assert list(scores["relative_rmse"]) == pytest.approx([2**0.5, 2**0.5, 32**0.5, 32**0.5, 1])
    assert list(scores.loc["combined"]) == pytest.approx([2, 0.75, 0.1 / 2**0.5, 0.5, 1, 2])


def test_the_tables_arithmetic():
    records = pd.DataFrame(
        {
            "design": "finite",
            "markets": 200,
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
    # Where the pooled mixture has one type there is no test, and so no rejection.
    untested = summary.estimator_table(records.assign(hausman=[0.01, *[np.nan] * 4], hausman_all=np.nan)).iloc[0]
    assert untested["hausman_rejection"] == 0.25
    assert np.isnan(untested["hausman_all_rejection"])
    expected = {
        "linearised": 0.105,
        "refitted": 0.18,
        "ratio": 0.75,
        "sampling_sd": np.sqrt(0.08 / 3),
        "replications": 2,
    }
    assert summary.bootstrap_table(records).iloc[0][list(expected)].to_dict() == pytest.approx(expected)
