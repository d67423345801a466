"""Constant-expenditure demand, on a simulated industry whose demand and prices are written out here."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import latent_entry as le

SENSITIVITY, NESTING, BUDGET = 1.5, 0.4, 0.5
FIRMS = np.array(["A", "A", "B", "C", "D"])
NESTS = np.array([0, 1, 0, 1, 0])
FORMULAS = {"demand": "prices + quality", "entry": "quality + wage + rent", "form": "expenditure", "budget": BUDGET}
FORMULAS |= {"instruments": "wage + rent + nestmates(quality) + nestmates(wage) + nestmates(rent)", "effort": 0.01}

pytestmark = pytest.mark.filterwarnings("ignore::latent_entry.EstimationWarning")


def quantities(prices, appeal):
    """Markets × products. `appeal` is exp(x′β + ξ), or zero for a product that is not offered."""
    weights = (appeal * prices**-SENSITIVITY) ** (1 / (1 - NESTING))
    nest_totals = weights @ (NESTS[:, None] == NESTS) + 1e-300
    spending = weights / nest_totals**NESTING
    return BUDGET * spending / (1 + spending.sum(axis=-1, keepdims=True)) / prices


def equilibrium(appeal, costs, firms=FIRMS):
    """Each price moves up the slope of its firm's profit, which complex steps give exactly."""
    prices = 2 * costs
    for _ in range(500):
        slopes = np.zeros(prices.shape)
        for product, firm in enumerate(firms):
            stepped = prices + 1e-20j * (np.arange(5) == product)
            slopes[:, product] = 1e20 * ((stepped - costs) * quantities(stepped, appeal))[:, firms == firm].sum(1).imag
        steps = slopes / (quantities(prices, appeal) + 1e-100)
        prices = prices * np.exp(0.7 * steps)
        if np.abs(steps).max() < 1e-11:
            return prices
    raise AssertionError("The test's own prices did not settle.")


def industry(markets, selection, firms=FIRMS):
    """In half of the markets demand is higher by `selection`, and products are likelier to enter."""
    rng = np.random.default_rng(0)
    quality, wage, rent = rng.normal(size=(3, markets, 5))
    strong = rng.choice([-1, 1], size=(markets, 1))
    offered = 0.5 + 2 * strong + quality / 2 - wage - rent + rng.logistic(size=(markets, 5)) > 0
    shocks = selection * (strong + rng.normal(size=(markets, 5)) / 5)
    appeal = np.exp(-1 + quality / 2 + shocks) * offered
    costs = np.exp(wage / 4)
    prices = equilibrium(appeal, costs, firms)
    columns = {"quality": quality, "wage": wage, "rent": rent, "appeal": appeal, "cost": costs}
    columns |= {"prices": np.where(offered, prices, np.nan), "shares": quantities(prices, appeal)}
    table = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
    products = table.index % 5
    return table.assign(
        market_ids=table.index // 5, product_ids=products, firm_ids=firms[products], nesting_ids=NESTS[products]
    )


def wide(data, column):
    return data[column].fillna(1).to_numpy().reshape(-1, 5)


@pytest.fixture(scope="module")
def exact():
    """Without demand shocks, 2SLS finds the true parameters exactly."""
    data = industry(60, selection=0)
    return data, le.Model(data, **FORMULAS).fit("2sls", draws=0)


def test_parameters_and_costs_are_the_true_ones(exact):
    data, fit = exact
    truth = {"log(prices)": -SENSITIVITY, "within_share": NESTING, "Intercept": -1, "quality": 0.5}
    assert fit.coefficients.to_dict() == pytest.approx(truth, rel=1e-8)
    costs = fit.costs("wage").marginal_costs()["marginal_cost"]
    np.testing.assert_allclose(costs, data["cost"][costs.index], rtol=1e-7)
    spelled_out = le.Model(data, **FORMULAS | {"demand": "log(prices) + quality"}).fit("2sls", draws=0)
    assert spelled_out.coefficients.to_dict() == pytest.approx(truth, rel=1e-8)


def test_elasticities_are_those_of_quantities(exact):
    data, fit = exact
    market = int(np.argmax((wide(data, "shares") > 0).all(axis=1)))
    prices, appeal = wide(data, "prices")[market], wide(data, "appeal")[market]
    expected = np.log(quantities(prices * np.exp(1e-20j * np.eye(5)), appeal)).imag.T * 1e20
    np.testing.assert_allclose(fit.elasticity_matrix(market), expected, rtol=1e-7)


def test_a_merger_matches_prices_solved_here_and_the_area_under_demand(exact):
    data, fit = exact
    appeal, before = wide(data, "appeal"), wide(data, "prices")
    after = equilibrium(appeal, wide(data, "cost"), np.array(["A", "A", "A", "C", "D"]))
    market = int(np.argmax((appeal > 0).all(axis=1)))
    appeal, before, after = appeal[market], before[market], after[market]
    changes = fit.costs().counterfactual(merge=["A", "B"], draws=0).markets().set_index("market_ids").loc[market]
    sold = quantities(before, appeal)
    assert changes["price"] == pytest.approx(sold @ after / (sold @ before) - 1, rel=1e-6)
    assert changes["quantity"] == pytest.approx(quantities(after, appeal).sum() / sold.sum() - 1, rel=1e-6)
    lost, _ = quad(lambda part: quantities(before + part * (after - before), appeal) @ (after - before), 0, 1)
    assert changes["consumer_surplus"] == pytest.approx(-lost, rel=1e-6)


def test_the_correction_recovers_the_truth_where_2sls_does_not():
    data = industry(2000, selection=0.6, firms=np.array(list("ABCDE")))
    model = le.Model(data, **FORMULAS)
    truth = pd.Series({"log(prices)": -SENSITIVITY, "within_share": NESTING, "quality": 0.5})
    fits = {method: model.fit(method, draws=30) for method in ("2sls", "mixture")}
    misses = {method: ((fit.coefficients - truth) / fit.std_errors).abs().max() for method, fit in fits.items()}
    assert misses["mixture"] < 3 < misses["2sls"]


def test_the_default_budget_keeps_the_outside_share_on_average(exact):
    data = exact[0]
    fit = le.Model(data, **FORMULAS | {"budget": None}).fit("2sls", draws=0)
    assert (data["shares"] * data["prices"]).sum() / fit.statistics["budget"] == pytest.approx(data["shares"].sum())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"form": "ces"}, "must be 'unit' or 'expenditure'"),
        ({"form": "unit"}, "`budget` belongs to the form 'expenditure'"),
        ({"budget": "wage"}, "must be a positive number"),
        ({"budget": 0.05}, "spends the whole `budget` of 0.05 .* set `budget` above"),
        ({"demand": "prices + prices:quality"}, "log of the price alone"),
        ({"random_coefficients": le.RandomCoefficients("0 + quality")}, "Random coefficients .* `form`"),
    ],
)
def test_what_the_form_cannot_take_is_named(exact, changes, message):
    with pytest.raises(le.InputError, match=message):
        le.Model(exact[0], **FORMULAS | changes)
