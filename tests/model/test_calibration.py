"""A price coefficient that is set by a known fact, with the rest estimated given it."""

import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS

import latent_entry as le
from latent_entry.inference.bootstrap import market_weights
from latent_entry.jobs.demand_tables import warnings_of

pytestmark = pytest.mark.filterwarnings("ignore::latent_entry.EstimationWarning")
FORMS = [{}, {"form": "expenditure", "budget": 10.0}]


@pytest.fixture(scope="module")
def sold(towns):
    return towns[towns["shares"] > 0]


def test_the_rest_is_2sls_with_the_price_moved_to_the_left(towns, sold, build):
    fit = build(towns, instruments="wage + rent", calibration={"price_coefficient": -2}).fit("2sls", draws=10)
    outside = 1 - sold.groupby("market_ids")["shares"].transform("sum")
    within = np.log(sold["shares"] / sold.groupby(["market_ids", "nesting_ids"])["shares"].transform("sum"))
    outcome = np.log(sold["shares"] / outside) + 2 * sold["prices"]
    oracle = IV2SLS(outcome, sold[["quality"]].assign(one=1), within, sold[["wage", "rent"]]).fit()
    np.testing.assert_allclose(fit.coefficients, [-2, *oracle.params[["shares", "one", "quality"]]], rtol=1e-9)
    assert fit.std_errors.isna().tolist() == [True, False, False, False]
    assert fit.instrument_tests()[["term", "df"]].to_numpy().tolist() == [*[["within_share", 2]] * 2, ["", 1]]


def test_calibrating_to_the_estimate_changes_no_coefficient(model, corrected):
    known = model.with_demand(calibration={"price_coefficient": corrected.coefficients["prices"]})
    fit = known.fit("mixture", draws=0)
    assert fit.entry is corrected.entry
    pd.testing.assert_series_equal(fit.coefficients, corrected.coefficients, rtol=1e-8)
    pd.testing.assert_frame_equal(fit.type_means(), corrected.type_means(), rtol=1e-6)


def test_a_plain_logit_needs_no_instruments(towns, build):
    model = build(towns.drop(columns="nesting_ids"), entry="wage + rent", instruments=None, calibration={"margin": 0.3})
    fit = model.fit("heckman", draws=5)
    assert fit.instrument_tests().empty
    assert fit.coefficients["prices"] < 0


@pytest.mark.parametrize("form", FORMS)
def test_the_firm_earns_the_margin_that_was_given(model, sold, form):
    calibration = {"margin": 0.35, "firm": "Birch", "market_size": "households"}
    costs = model.with_demand(**form, calibration=calibration).fit("mixture", draws=0).costs("wage")
    revenue = (sold["households"] * sold["shares"] * sold["prices"])[sold["firm_ids"] == "Birch"]
    assert np.average(costs.marginal_costs()["lerner"][revenue.index], weights=revenue) == pytest.approx(0.35)


@pytest.mark.parametrize("form", FORMS)
def test_the_market_has_the_elasticity_that_was_given(model, sold, form):
    elasticity = -1.8 if form else -1.1
    fit = model.with_demand(**form, calibration={"market_elasticity": elasticity}).fit("2sls", draws=0)
    lost = 0.0
    for market, rows in sold.groupby("market_ids"):
        by_product = np.nansum(fit.elasticity_matrix(market), axis=1)
        lost += rows.sort_values("firm_ids")["shares"] @ by_product
    assert lost / sold["shares"].sum() == pytest.approx(elasticity)


def test_each_draw_meets_the_target_in_its_own_sample(towns, build):
    options = {"calibration": {"margin": 0.35, "firm": "Birch"}}
    drawn = build(towns, **options).fit("2sls", draws=1).draws.iloc[0]
    weights = market_weights(np.arange(400), 0, 0)
    copies = [towns[weights[towns["market_ids"]] > copy] for copy in range(weights.max())]
    resampled = pd.concat(rows.assign(market_ids=rows["market_ids"] + 400 * copy) for copy, rows in enumerate(copies))
    np.testing.assert_allclose(drawn, build(resampled, **options).fit("2sls", draws=0).coefficients, rtol=1e-8)


def test_a_calibrated_price_is_no_second_degree_of_freedom(model):
    known = model.with_demand(calibration={"margin": 0.35})
    comparison = le.compare(known.fit("2sls", draws=20), known.fit("heckman", draws=20))
    both = comparison.hausman(["prices", "within_share"])
    pd.testing.assert_frame_equal(both, comparison.hausman("within_share"))
    assert both["df"].tolist() == [1]


def test_every_result_says_that_it_is_calibrated(model, corrected):
    known = model.with_demand(calibration={"price_coefficient": -1.0})
    fit = known.fit("mixture", draws=20)
    costs = fit.costs("wage")
    merger = costs.counterfactual(merge=["Alder", "Birch"], draws=2)
    comparison = le.compare(known.fit("2sls", draws=20), fit)
    for text in (fit.summary(), fit.to_latex(), costs.summary(), merger.summary(), comparison.summary()):
        assert "calibrated" in text.lower()
    assert "calibrated" not in corrected.summary().lower()
    assert comparison.hausman()["df"].tolist() == [2]
    with pytest.raises(le.InputError, match="calibrated"):
        fit.instrument_checks()


def test_python_and_the_workflow_point_to_calibration_when_many_costs_are_negative(towns, build):
    model = build(towns.assign(prices=towns["prices"] - 0.99 * towns["prices"].min()))
    checks = pd.DataFrame(columns=["model", "cluster", "problem"])

    def advised(model):
        return any(
            "model.calibration" in line for line in warnings_of({"2sls": model.fit("2sls", draws=0)}, checks, "")
        )

    assert advised(model)
    assert any("`calibration`" in note for note in model.fit("2sls", draws=0).costs().notes)
    assert not advised(model.with_demand(calibration={"margin": 0.9}))
    assert not advised(build(towns))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"calibration": -1.0}, "must be a mapping"),
        ({"calibration": {"alpha": -1.0}}, "no key 'alpha'"),
        ({"calibration": {"firm": "Birch"}}, "exactly one of"),
        ({"calibration": {"margin": 0.3, "market_elasticity": -1}}, "exactly one of"),
        ({"calibration": {"margin": 35}}, "0.4 for 40%"),
        ({"calibration": {"margin": "35%"}}, "must be a number"),
        ({"calibration": {"margin": 0.3, "firm": "Oak"}}, "'Oak', which the data lack. They have Alder"),
        ({"calibration": {"price_coefficient": 1.0}}, "utility does not fall"),
        ({"calibration": {"price_coefficient": -1.0, "firm": "Birch"}}, "goes with `margin`"),
        ({"calibration": {"market_elasticity": 1.5}}, "must be negative"),
        ({"calibration": {"market_elasticity": -0.5}, **FORMS[1]}, "always has one below -1"),
        ({"calibration": {"margin": 0.3}, "demand": "prices + prices:quality"}, "one price coefficient"),
    ],
)
def test_a_bad_calibration_is_named(towns, build, options, message):
    with pytest.raises(le.InputError, match=message):
        build(towns, **options)
