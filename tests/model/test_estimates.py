import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS
from scipy.stats import norm
from statsmodels.discrete.discrete_model import Probit

import latent_entry as le
from latent_entry.inference.bootstrap import market_weights


def nestmates(frame, column):
    return frame.groupby(["market_ids", "nesting_ids"])[column].transform("sum") - frame[column]


def two_stage(frame, controls):
    """The shared specification by linearmodels, with every control interacted with the firm."""
    excluded = frame[["wage", "rent"]].assign(**{f"z_{x}": nestmates(frame, x) for x in ("quality", "wage", "rent")})
    rows = frame[frame["shares"] > 0]
    firms = pd.get_dummies(rows["firm_ids"], dtype=float)
    interacted = [firms.mul(values[rows.index], axis=0).add_suffix(str(n)) for n, values in enumerate(controls)]
    within = rows["shares"] / rows.groupby(["market_ids", "nesting_ids"])["shares"].transform("sum")
    outcome = np.log(rows["shares"] / (1 - rows.groupby("market_ids")["shares"].transform("sum")))
    endogenous = rows[["prices"]].assign(within_share=np.log(within))
    return IV2SLS(
        outcome, pd.concat([rows["quality"], firms, *interacted], axis=1), endogenous, excluded.loc[rows.index]
    ).fit()


def test_the_mixture_correction_is_2sls_with_the_papers_controls(towns, corrected):
    scores, chances = corrected.entry.propensities(), corrected.entry.coefficients
    np.testing.assert_allclose(scores["propensity"], scores[["type1", "type2"]] @ chances)
    oracle = two_stage(towns, [chances["type1"] * (scores["type1"] - scores["type2"]) / scores["propensity"]])
    np.testing.assert_allclose(corrected.coefficients, oracle.params[corrected.coefficients.index], rtol=1e-7)
    np.testing.assert_allclose(corrected.residuals()["residual"], oracle.resids, atol=1e-7)
    means = corrected.type_means()
    np.testing.assert_allclose(means["type1"], oracle.params[means.index + "0"], rtol=1e-7)
    np.testing.assert_allclose(means @ chances, 0, atol=1e-12)
    np.testing.assert_allclose(corrected.entry.posterior().mean(), chances, atol=1e-4)


@pytest.mark.parametrize(("method", "powers"), [("2sls", 0), ("heckman", 1), ("semiparametric", 3)])
def test_probit_corrections_match_statsmodels_and_linearmodels(towns, build, method, powers):
    regressors = towns[["quality", "wage", "rent", "households"]].assign(one=1.0, near=nestmates(towns, "quality"))
    index = pd.concat(
        part @ Probit(towns["shares"][part.index] > 0, part).fit(disp=0).params
        for _, part in regressors.groupby(towns["firm_ids"])
    )
    mills = pd.Series(norm.pdf(index) / norm.cdf(index), index.index)
    found = build(towns, fixed_effects="firm_ids", ridge=0).fit(method, draws=0).coefficients
    oracle = two_stage(towns, [mills**power for power in range(1, powers + 1)])
    np.testing.assert_allclose(found, oracle.params[found.index], rtol=1e-5)


def test_a_refitted_draw_is_the_estimate_on_resampled_clusters(towns, build):
    frame = towns.assign(clustering_ids=towns["market_ids"] // 4)
    drawn = build(frame, ridge=0, seed=5).fit("heckman", draws=2, refit=True)
    weights = market_weights(np.arange(400) // 4, 5, 1)[frame["market_ids"]]
    copies = frame.loc[frame.index.repeat(weights)]
    copies = copies.assign(market_ids=copies["market_ids"] + 400 * copies.groupby(level=0).cumcount().to_numpy())
    again = build(copies, ridge=0).fit("heckman", draws=0)
    np.testing.assert_allclose(drawn.draws.loc[1], again.coefficients, rtol=1e-5)
    np.testing.assert_allclose(drawn.costs("wage").draws.loc[1], again.costs("wage").coefficients, rtol=1e-5)


def test_entry_effects_are_dummies_that_all_products_share(towns, build):
    frame = towns.assign(region=towns["market_ids"] % 3)
    model = build(frame, entry="0 + rent", entry_effects="firm_ids + region", ridge=0)
    firms = pd.get_dummies(frame["firm_ids"], dtype=float)
    regions = pd.get_dummies(frame["region"], dtype=float, drop_first=True)
    oracle = Probit(frame["shares"] > 0, np.column_stack([firms, firms.mul(frame["rent"], axis=0), regions])).fit(
        disp=0
    )
    statistics = model.fit_entry(None).statistics
    assert statistics["log_likelihood"] == pytest.approx(oracle.llf)
    assert statistics["parameters"] == len(oracle.params)


def test_profits_do_not_depend_on_how_effects_and_nests_are_written(towns, build, corrected):
    swapped = towns["nesting_ids"].map({"discount": "full", "full": "discount"})
    frame = towns.assign(nesting_ids=towns["nesting_ids"].where(towns["market_ids"] % 2 == 0, swapped))
    dummies = build(frame, demand="prices + quality + C(firm_ids)").fit(draws=0).costs("wage + firm_ids")
    pd.testing.assert_frame_equal(dummies.expected_profits(), corrected.costs("wage").expected_profits())


def test_markets_whose_fixed_effect_has_no_estimate_get_no_profits(towns, build):
    empty = towns.groupby("market_ids")["shares"].transform("sum") == 0
    costs = build(towns.assign(region=empty), fixed_effects="region").fit(draws=0).costs("wage")
    with pytest.warns(le.EstimationWarning, match=f"{empty.sum() // 5} markets are left out"):
        profits = costs.expected_profits("households")
    assert set(profits["market_ids"]) == set(towns["market_ids"][~empty])


def test_first_steps_that_are_too_large_are_refused(towns, build):
    with pytest.raises(le.IdentificationError, match="200 parameters for 200 decisions"):
        build(towns[:200].assign(shares=0.1 * (np.arange(200) % 2), prices=1), entry="C(market_ids)").fit("heckman")
    rows = towns.assign(product_ids=towns.index, shares=0.1, prices=1)
    with pytest.raises(le.InputError, match=r"limit is 8,000.*must keep its `product_ids`"):
        build(rows).fit()
    with pytest.raises(le.InputError, match="allows 70 products"):
        build(rows).fit("continuous", shifter="rent")


@pytest.mark.filterwarnings("ignore:The rarest")
def test_many_firms_work_and_their_rivals_are_simulated():
    rng, firms, markets = np.random.default_rng(0), 24, 80
    frame = pd.DataFrame(
        {"market_ids": np.arange(markets).repeat(firms), "firm_ids": np.tile(np.arange(firms), markets)}
    )
    good, frame["wage"] = (rng.random(markets) < 0.4).repeat(firms), rng.uniform(-1, 1, len(frame))
    offered = rng.logistic(size=len(frame)) < 2 * good - 0.5 - 2 * frame["wage"]
    frame["prices"] = 3 + frame["wage"]
    weights = offered * np.exp(1 - 2 * frame["prices"] + good - 0.4)
    frame["shares"] = weights / (1 + weights.groupby(frame["market_ids"]).transform("sum"))
    # Only three markets have more potential entrants than can be enumerated.
    frame = frame[(frame["market_ids"] < 3) | ((frame["firm_ids"] + frame["market_ids"]) % 4 == 0)]
    result = le.Model(frame, "prices", "wage", instruments="wage", ridge=0.5, effort=0.01).fit(draws=0)
    profits = result.costs("wage").expected_profits()
    assert profits.attrs["simulated_rivals"]
    assert len(profits) == 2 * len(frame)
    assert (profits["expected_profit"] > 0).all()


@pytest.mark.parametrize(
    ("change", "options", "method", "cause"),
    [
        ({}, {"instruments": "wage"}, "2sls", "1 excluded instruments"),
        ({}, {"instruments": "quality + I(2 * quality)"}, "2sls", "0 excluded instruments"),
        ({}, {"demand": "prices + households", "fixed_effects": "market_ids"}, "2sls", "households.*collinear"),
        ({}, {"entry": "1"}, "heckman", "controls are the same in all its markets"),
        ({"nesting_ids": lambda f: f["firm_ids"]}, {}, "2sls", "no nest ever has two offered products"),
        ({"shares": 0.1, "prices": 1.0}, {}, "mixture", "every row has a positive share"),
    ],
)
def test_a_model_that_is_not_identified_says_why(towns, build, change, options, method, cause):
    with pytest.raises(le.IdentificationError, match=cause):
        build(towns.assign(**change), **options).fit(method)


@pytest.mark.parametrize(("firms", "types", "assured"), [(2, 2, False), (3, 2, True), (4, 3, False), (5, 3, True)])
def test_too_few_firms_for_the_types_bring_a_warning(towns, build, recwarn, firms, types, assured):
    frame = towns[towns["firm_ids"].isin(towns["firm_ids"][:firms])]
    entry = build(frame, entry="rent", ridge=1).fit_entry(types)
    raised = [item for item in recwarn if "not assured" in str(item.message)]
    assert [(item.category, item.filename) for item in raised] == [(le.IdentificationWarning, __file__)] * (not assured)
    assert ("not assured" in entry.summary()) != assured


@pytest.mark.filterwarnings("ignore:Margins and costs")
def test_weak_instruments_and_lost_draws_are_reported(towns, build):
    frame = towns.drop(columns="nesting_ids").assign(noise=np.random.default_rng(0).normal(size=len(towns)))
    with pytest.warns(le.IdentificationWarning, match="weak for prices"):
        build(frame, entry="rent", instruments="noise").fit("2sls", draws=0)
    frame["rare"] = frame["market_ids"] == frame["market_ids"][frame["shares"].idxmax()]
    with pytest.warns(le.EstimationWarning, match="of 20 bootstrap draws do not identify"):
        result = build(frame, demand="prices + rare", entry="rent", instruments="wage").fit("2sls", draws=20)
    assert result.draws["rare"].isna().any()
    np.testing.assert_allclose(result.std_errors, result.draws.std())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "probit"}, "must be one of"),
        ({"method": "heckman", "types": 2}, "`types` belongs"),
        ({"types": 1}, "With one type"),
        ({"types": 2.5}, "whole number"),
        ({"draws": -1}, "whole number"),
        ({"method": "continuous"}, "needs a `shifter`"),
        ({"method": "continuous", "shifter": "prices"}, "must be a variable of the `entry` formula"),
        ({"method": "continuous", "shifter": "households"}, "differs between the products"),
    ],
)
def test_bad_arguments_of_fit_are_refused(model, arguments, message):
    with pytest.raises(le.InputError, match=message):
        model.fit(**arguments)
