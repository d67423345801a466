"""Log prices and interactions, against a demand system written out here."""

import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS
from scipy.optimize import fsolve

import latent_entry as le

DEMAND = "log(prices / income) + prices:income + quality"
INSTRUMENTS = "wage * income + nestmates(quality) + nestmates(wage) + nestmates(rent)"


@pytest.fixture(scope="module")
def frame():
    towns = le.simulate("supermarkets", 600).data
    return towns.assign(income=towns["households"] / 20)


@pytest.fixture(scope="module")
def fit(frame, build):
    return build(frame, demand=DEMAND, instruments=INSTRUMENTS).fit(draws=5)


@pytest.fixture(scope="module")
def market(frame):
    return frame.query("shares > 0").groupby("market_ids").filter(lambda rows: len(rows) == 5).head(5)


def shares_at(prices, market, fit):
    logs, linear, sigma = fit.coefficients.iloc[:3]
    nests, observed = market["nesting_ids"], market["shares"]
    change = logs * np.log(prices / market["prices"]) + linear * market["income"] * (prices - market["prices"])
    delta = np.log(observed / (1 - observed.sum())) - sigma * np.log(
        observed / observed.groupby(nests).transform("sum")
    )
    values = np.exp((delta + change) / (1 - sigma))
    totals = values.groupby(nests).sum()
    return (values / nests.map(totals) ** sigma / (1 + (totals ** (1 - sigma)).sum())).to_numpy()


def slopes_at(prices, market, fit):
    """∂s_j/∂p_k."""
    steps = 1e-6 * np.eye(5)
    return np.transpose([shares_at(prices + h, market, fit) - shares_at(prices - h, market, fit) for h in steps]) / 2e-6


def test_every_price_term_is_instrumented(frame, build):
    rows = frame.drop(columns="nesting_ids").query("shares > 0")
    found = build(rows, demand=DEMAND, entry="rent", instruments="wage * income").fit("2sls", draws=0).coefficients
    rows = rows.assign(y=np.log(rows["shares"] / (1 - rows.groupby("market_ids")["shares"].transform("sum"))))
    formula = "y ~ 1 + quality + [np.log(prices / income) + prices:income ~ wage * income]"
    np.testing.assert_allclose(found, IV2SLS.from_formula(formula, rows).fit().params.iloc[[2, 3, 0, 1]], rtol=1e-7)


def test_elasticities_costs_and_a_merger_follow_from_the_shares(fit, market):
    prices, shares, name = market["prices"].to_numpy(), market["shares"].to_numpy(), market["market_ids"].iloc[0]
    slopes, costs = slopes_at(prices, market, fit), fit.costs("wage")
    np.testing.assert_allclose(fit.elasticity_matrix(name), slopes * prices / shares[:, None], rtol=1e-5)
    marginal = prices + shares / slopes.diagonal()
    np.testing.assert_allclose(costs.marginal_costs()["marginal_cost"][market.index], marginal, rtol=1e-5)
    assert costs.std_errors.notna().all()

    owners = np.equal.outer(*[[0, 0, 1, 2, 3]] * 2)
    after = fsolve(
        lambda p: shares_at(p, market, fit) + (owners * slopes_at(p, market, fit).T) @ (p - marginal), prices
    )
    changes = costs.counterfactual(merge=["Alder", "Birch"], draws=0).markets().set_index("market_ids")
    assert changes["quantity"][name] == pytest.approx(shares_at(after, market, fit).sum() / shares.sum() - 1, rel=1e-4)


@pytest.mark.parametrize(
    "spellings", [("prices", "center(prices)"), ("log(prices) + log(income)", "log(prices / income) + log(income)")]
)
def test_expected_profits_do_not_depend_on_how_a_price_term_is_written(frame, build, spellings):
    few = frame.query("market_ids < 200")
    found = [build(few, demand=f"{term} + quality").fit(draws=0).costs("wage").expected_profits() for term in spellings]
    pd.testing.assert_frame_equal(*found, rtol=1e-6)


def test_what_needs_one_price_coefficient_says_so(frame, build, fit):
    with pytest.raises(le.InputError, match="one price coefficient"):
        fit.instrument_checks()
    with pytest.raises(le.InputError, match="only the plain term `prices`"):
        build(frame, demand=DEMAND, random_coefficients=le.RandomCoefficients("0 + quality"))
    with pytest.raises(le.InputError, match="linear neither"):
        build(frame.fillna({"prices": 0}), demand="prices + rivals(prices)")


def test_cost_draws_go_by_the_price_slope_and_not_by_a_coefficients_sign(frame, build):
    fits = [build(frame, demand=f"{term} + quality").fit("2sls", draws=5) for term in ("prices", "I(-prices)")]
    pd.testing.assert_frame_equal(*(fit.costs("wage").draws for fit in fits))
