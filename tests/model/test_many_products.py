"""Products that enter independently given the type, with coefficients shared by groups."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from linearmodels.iv import IV2SLS

import latent_entry as le
from latent_entry.entry.hessian import mixture_hessian

ENTRY = "quality + wage + rent"


@pytest.fixture(scope="module")
def simulated():
    return le.simulate("many_products", 60)


@pytest.fixture(scope="module")
def grouped(simulated):
    return le.Model(simulated.data, "prices + quality", ENTRY, instruments="wage", groups="segment")


@pytest.fixture(scope="module")
def pooled(grouped):
    return grouped.fit("pooled", types=2, common=1, deviation=10, draws=20)


def test_the_correction_removes_the_bias_with_240_products(simulated, grouped, pooled):
    def distance(fit):
        return abs(fit.coefficients["prices"] - simulated.truth["prices"]) / fit.std_errors["prices"]

    assert distance(pooled) < 3 < 6 < distance(grouped.fit("2sls", draws=20))
    assert pooled.type_means().index.tolist() == ["budget", "family", "luxury"]


def test_a_group_shares_its_controls(simulated, pooled):
    rows = simulated.data.join(pooled.entry.propensities()[["propensity", "type1", "type2"]]).query("shares > 0")
    controls = pd.get_dummies(rows["segment"]).mul((rows["type1"] - rows["type2"]) / rows["propensity"], axis=0)
    outcome = np.log(rows["shares"] / (1 - rows.groupby("market_ids")["shares"].transform("sum")))
    oracle = IV2SLS(outcome, controls.assign(Intercept=1, quality=rows["quality"]), rows["prices"], rows["wage"]).fit()
    np.testing.assert_allclose(pooled.coefficients, oracle.params[pooled.coefficients.index], rtol=1e-7)


def test_a_groups_logit_is_statsmodels_in_the_users_units(simulated):
    frame = simulated.data.assign(offered=simulated.data["shares"] > 0, rent=500 + 80 * simulated.data["rent"])
    fit = le.Model(frame.drop(columns=["shares", "prices"]), entry=ENTRY, groups="segment", ridge=0).fit_entry(1)
    own = frame.query("segment == 'family'").astype({"offered": float})
    clustered = {"cov_type": "cluster", "cov_kwds": {"groups": own["market_ids"], "use_correction": False}}
    oracle = smf.logit(f"offered ~ {ENTRY}", own).fit(disp=0, **clustered)
    found = fit.index_coefficients().query("equation == 'family'").set_index("term")
    np.testing.assert_allclose(found[["estimate", "std_error"]].T, [oracle.params, oracle.bse], rtol=1e-4)


def test_elasticities_are_those_of_a_change_for_all_products(simulated):
    frame = simulated.data.assign(rent=simulated.data["rent"] + 2)
    fit = le.Model(frame, entry="wage + rent + I(rent**2)", groups="1").fit_entry(1)
    slopes, rent = fit.index_coefficients().set_index("term")["estimate"], frame["rent"]
    expected = (1 - fit.propensities()["type1"]) * rent * (slopes["rent"] + 2 * slopes["I(rent ** 2)"] * rent)
    assert fit.elasticities().set_index("term")["estimate"]["rent"] == pytest.approx(expected.mean(), rel=1e-6)


def test_the_likelihoods_derivatives_are_exact(simulated):
    design = le.Model(simulated.data, entry="wage", entry_effects="firm_ids", groups="segment").entry_design
    model = design.pooled(2, 0.5, 3.0)
    point, move = 0.05 * np.random.default_rng(0).normal(size=(2, model.size))
    (low, below), (high, above) = (model.evaluate(point + sign * 1e-5 * move) for sign in (-1, 1))
    gradient, hessian = model.evaluate(point)[1], mixture_hessian(model, point) + model.penalty_matrix()
    assert gradient @ move == pytest.approx((high - low) / 2e-5, rel=1e-6)
    np.testing.assert_allclose(hessian @ move, (above - below) / 2e-5, rtol=1e-5, atol=1e-5)
    weights = np.arange(model.data.markets) % 3
    expected = -model.but(ridge=0, weights=weights).evaluate(point)[1]
    np.testing.assert_allclose(model.score_sum(point)(weights), expected, atol=1e-8)


def test_a_group_for_each_product_is_the_base_model(towns, build, corrected):
    found = build(towns, fixed_effects="firm_ids", groups="firm_ids").fit(draws=20)
    pd.testing.assert_frame_equal(found.tidy(), corrected.tidy(), rtol=1e-4)


def test_margins_follow_each_markets_owners(simulated, pooled):
    rows = simulated.data.join(pooled.costs().marginal_costs()["marginal_cost"], how="inner")
    assert rows.groupby("product_ids")["firm_ids"].nunique().max() == 2
    firm = rows.groupby(["market_ids", "firm_ids"])["shares"].transform("sum")
    np.testing.assert_allclose(rows["prices"] - rows["marginal_cost"], -1 / pooled.coefficients["prices"] / (1 - firm))


def test_what_groups_rule_out_is_named(simulated, grouped, pooled):
    for refused, message in [
        (lambda: le.Model(simulated.data, entry="wage").fit_entry(), "several `firm_ids`.*`groups`"),
        (lambda: le.Model(simulated.data, entry="wage", groups="firm_ids"), "varies within a product"),
        (lambda: grouped.fit("continuous", shifter="wage"), "allows no `groups`"),
        (lambda: pooled.costs().entry_costs(), "model with `groups`"),
    ]:
        with pytest.raises(le.InputError, match=message):
            refused()


@pytest.mark.filterwarnings("ignore:The .* new rows")
@given(st.sets(st.tuples(st.integers(0, 2), st.integers(0, 1), st.integers(0, 3)), min_size=1), st.booleans())
def test_potential_entrants_are_those_sold_somewhere_that_year(sold, by_year):
    frame = pd.DataFrame(sold, columns=["town", "year", "product_ids"]).eval("market_ids = 10 * town + year")
    frame = frame.assign(shares=0.1, prices=2.0, size=frame["market_ids"] ** 2, power=7 * frame["product_ids"])
    found = le.potential_entrants(frame, "year" if by_year else None)
    expected = {
        (10 * town + year, good) for town, year, _ in sold for _, when, good in sold if when == year or not by_year
    }
    assert list(zip(found["market_ids"], found["product_ids"], strict=True)) == sorted(expected)
    assert (found["shares"] > 0).sum() == found["prices"].count() == len(sold)
    assert found.attrs["unfilled"] == [name for name in found if name != "prices" and found[name].hasnans]


def test_an_absent_product_keeps_its_last_owner():
    sold = pd.DataFrame({"market_ids": [2, 4, 1, 3, 5], "product_ids": list("aabbb"), "firm_ids": list("XYZZZ")})
    found = le.potential_entrants(sold, None).query("product_ids == 'a'")
    assert (found["firm_ids"].sum(), found["offered"].tolist()) == ("XXXYY", [False, True, False, True, False])


def test_columns_are_carried_over_or_named(simulated):
    frame = simulated.data.assign(size=simulated.data["market_ids"] + 0.5, half=simulated.data["market_ids"] >= 30)
    with pytest.warns(UserWarning, match="have no quality, wage, rent:"):
        found = le.potential_entrants(frame.query("shares > 0").set_index(["market_ids", "product_ids"]), "half")
    kept = frame.columns.drop(["quality", "wage", "rent"])
    expected = frame[frame.groupby(["half", "product_ids"])["shares"].transform("max") > 0].reset_index(drop=True)
    pd.testing.assert_frame_equal(found[kept], expected[kept])
    with pytest.raises(le.InputError, match="varies within a market"):
        le.potential_entrants(frame, "segment")
