"""Counterfactuals on observed rows, against PyBLP."""

from dataclasses import replace

import numpy as np
import pyblp
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from latent_entry.demand.data import DemandData
from latent_entry.demand.elasticities import own_elasticities
from latent_entry.errors import InputError
from latent_entry.supply.fixed_entry import diversion_ratios, fixed_entry, observed_offers
from latent_entry.supply.offers import Offers
from latent_entry.supply.pricing import solve_prices
from latent_entry.supply.scenario import Scenario

ALPHA, SIGMA = -1.3, 0.6
EXACT = pyblp.Iteration("simple", {"atol": 1e-12, "max_evaluations": 10_000})
MARKETS = np.repeat(np.arange(5), [1, 3, 6, 20, 150])
SIZES = np.array([10.0, 20, 30, 40, 50])
RNG = np.random.default_rng(0)
FIRMS, NESTS = RNG.integers(5, size=180), RNG.integers(3, size=180)
QUALITY, COSTS, LUXURY = RNG.normal(0, 0.7, 180), RNG.uniform(0.5, 2, 180), RNG.random(180)
PRODUCTS = np.arange(180)


@pytest.fixture(autouse=True)
def quiet(monkeypatch):
    monkeypatch.setattr(pyblp.options, "verbose", False)


def market(formula="0 + prices", beta=ALPHA, nests=NESTS, firms=FIRMS, costs=COSTS, rows=PRODUCTS):
    table = {"market_ids": MARKETS, "firm_ids": firms, "nesting_ids": nests, "luxury": LUXURY, "prices": costs + 1}
    table = {name: values[rows] for name, values in table.items()}
    simulation = pyblp.Simulation(pyblp.Formulation(formula), table, beta=beta, rho=SIGMA, xi=QUALITY[rows])
    return simulation.replace_endogenous(costs[rows], costs[rows] + 1, iteration=EXACT, constant_costs=True)


def observed(solved, nests=NESTS):
    prices, shares = solved.product_data.prices[:, 0], solved.product_data.shares[:, 0]
    within = shares / np.bincount(3 * MARKETS + nests, shares)[3 * MARKETS + nests]
    outside = 1 - np.bincount(MARKETS, shares)[MARKETS]
    return DemandData(prices, shares, outside, within, {}, None, {}, None, MARKETS, PRODUCTS, MARKETS, FIRMS, nests)


def new_prices(effects):
    _, quantity, revenue, _, _ = effects.after.rows[:, 0]
    return revenue[quantity > 0] / quantity[quantity > 0]


@pytest.mark.parametrize("nests", [NESTS, 0 * NESTS])
def test_a_merger_with_savings_and_a_removal_matches_pyblp(nests):
    before = market(nests=nests)
    data, kept = observed(before, nests), np.delete(PRODUCTS, [0, 5, 40])
    offers, saving = observed_offers(data, ALPHA, SIGMA), dict.fromkeys(np.flatnonzero(FIRMS == 1), -0.1)
    scenario = Scenario((1, 3), marginal_costs=saving, remove=(0, 5, 40))
    effects = fixed_entry(offers, data.prices, PRODUCTS, FIRMS, SIZES, scenario, focal=(1,))
    after = market(nests=nests, firms=np.where(FIRMS == 3, 1, FIRMS), costs=COSTS * (1 - 0.1 * (FIRMS == 1)), rows=kept)
    assert_allclose(new_prices(effects), after.product_data.prices[:, 0], atol=1e-8, rtol=0)

    found = effects.measures()
    for ours, theirs, rows, part in (
        (found.before, before, PRODUCTS, slice(5)),
        (found.after, after, kept, slice(1, 5)),
    ):
        assert_allclose((ours["consumer_surplus"] / SIZES)[part], theirs.compute_consumer_surpluses()[:, 0], atol=1e-8)
        assert_allclose(ours["hhi"][part], theirs.compute_hhi()[:, 0], rtol=1e-8)
        assert_allclose(ours["profit"], SIZES * np.bincount(MARKETS[rows], theirs.compute_profits()[:, 0]), atol=1e-7)
    assert (found.after["consumer_surplus"][0], found.after["firms"][0], found.changes["firms"][4]) == (0, 0, -1)
    assert_allclose(found.by_firm["exits"].sum(axis=0), [1, 0, 1, 0, 1])

    for number in (2, 4):
        matrix = before.compute_diversion_ratios(market_id=number)
        assert_allclose(diversion_ratios(offers, data.prices, number), matrix, atol=1e-8, rtol=0)
    firms = FIRMS[MARKETS == 4]
    gained = np.bincount(firms, before.compute_demand_jacobians(market_id=4) @ (firms == 1))
    assert_allclose(found.diversion[0, :, 4], np.where(np.arange(5) == 1, -gained.sum(), gained) / -gained[1])


def test_log_prices_and_interactions_match_pyblp():
    formula, beta = "0 + prices + luxury:prices + log(prices)", [ALPHA, 0.5, -0.8]
    before, after = (market(formula, beta, firms=firms) for firms in (FIRMS, np.maximum(FIRMS, 1)))
    data, price = observed(before), (ALPHA + 0.5 * LUXURY, SIGMA, -0.8)
    assert_allclose(own_elasticities(data, *price), before.extract_diagonals(before.compute_elasticities())[:, 0])
    offers = observed_offers(data, *price)
    assert_allclose(offers.costs, COSTS, atol=1e-9)
    effects = fixed_entry(offers, data.prices, PRODUCTS, FIRMS, SIZES, Scenario((0, 1)))
    assert_allclose(new_prices(effects), after.product_data.prices[:, 0], atol=1e-8, rtol=0)
    assert np.isnan(effects.measures().changes["consumer_surplus"]).all()


@pytest.mark.parametrize(("brands", "quality", "cost"), [("best", 1.0, 0.5), ("average", 0.6, 1.0)])
def test_one_brand_takes_the_place_of_two(brands, quality, cost):
    offers = Offers(np.array([0, 0, 0, 1]), np.array([0.3, 1.0, 0.2, 0.0]), np.array([1, 1.5, 0.5, 1]), ALPHA, SIGMA)
    (prices, sales, _), firms = solve_prices(offers), np.array([0, 1, 2, 1])
    found = fixed_entry(offers, prices, firms, firms, np.ones(2), Scenario((2, 1), brands)).measures()
    merged = solve_prices(Offers(np.zeros(2, int), np.array([0.3, quality]), np.array([1, cost]), ALPHA, SIGMA))[0]
    change = sales.shares[:3] @ merged[[0, 1, 1]] / (sales.shares[:3] @ prices[:3]) - 1
    assert_allclose(found.changes["price"], [change, 0])
    assert_allclose(found.by_firm["exits"], [[0, 0], [1, 0], [0, 0]])


@given(st.integers(0, 1000), st.floats(0, 0.95), st.sampled_from([-20.0, 0.0, 8.0]), st.sampled_from([1, 3]))
def test_costs_implied_by_an_equilibrium_are_its_costs_and_nobodys_merger_changes_nothing(seed, sigma, level, count):
    rng = np.random.default_rng(seed)
    markets, firms, nests = (rng.integers(size, size=30) for size in (4, 4, count))
    offers = Offers(markets, level + rng.normal(size=30), COSTS[:30], ALPHA, sigma, nests=nests, owners=firms)
    prices, sales, _ = solve_prices(offers)
    outside = np.exp(-sales.log_sums)[markets]
    data = DemandData(
        prices, sales.shares, outside, sales.within, {}, None, {}, None, markets, firms, markets, firms, nests
    )
    implied = observed_offers(data, ALPHA, sigma)
    assert_allclose(implied.costs, offers.costs, atol=1e-6)
    # A negligible saving has the markets solved again.
    for scenario in (Scenario(), Scenario((2,)), Scenario(marginal_costs={0: -1e-12})):
        found = fixed_entry(implied, prices, firms, firms, np.ones(4), scenario).measures(np.zeros(4, int))
        assert_allclose(list(found.changes.values()), 0, atol=1e-5)


def test_what_has_no_answer_is_refused():
    offers = Offers(MARKETS, QUALITY, COSTS, ALPHA, SIGMA, owners=FIRMS)
    with pytest.raises(InputError, match="one product in a market"):
        fixed_entry(offers, COSTS + 1, PRODUCTS, FIRMS, SIZES, Scenario((0, 1), "best"))
    with pytest.raises(InputError, match="no price is high enough"):
        solve_prices(replace(offers, alpha=0.0, log_price=-0.5))
    with pytest.raises(InputError, match="does not fall with the price in 1 of 180"):
        solve_prices(replace(offers, alpha=np.where(PRODUCTS == 7, 0.1, -1)))
    for bad in ({"brands": "all"}, {"merge": (1, 1)}, {"fixed_costs": {0: np.nan}}, {"marginal_costs": {0: -10}}):
        with pytest.raises(InputError):
            Scenario(**bad)


@pytest.mark.parametrize("nests", [None, NESTS[:10]])
@pytest.mark.parametrize("log_price", [-0.3, -4.0, -1 - LUXURY[:10]])
def test_under_constant_expenditure_no_firm_gains_from_another_price(nests, log_price):
    budget, firms, markets = 2.5, FIRMS[:10], MARKETS[:10]
    offers = Offers(markets, QUALITY[:10], COSTS[:10], 0.0, SIGMA, log_price, nests, firms, budget=budget)
    same_market = markets[:, None] == markets
    same_nest = same_market if nests is None else same_market & (nests[:, None] == nests)

    def quantities(prices):
        weights = np.exp((QUALITY[:10] + log_price * np.log(prices)) / (1 - SIGMA))
        odds = weights / (same_nest @ weights) ** SIGMA
        return budget / prices * odds / (1 + same_market @ odds)

    prices, sales, _ = solve_prices(offers)
    assert_allclose(sales.quantities, quantities(prices))
    jacobian = np.array([quantities(prices + 1e-20j * step).imag * 1e20 for step in np.eye(10)])
    assert_allclose((jacobian * (firms[:, None] == firms)) @ (prices - COSTS[:10]), -sales.quantities, rtol=1e-7)
    assert_allclose([offers.responses(prices, sales, one) for one in np.eye(10, dtype=bool)], jacobian, atol=1e-12)
    if not np.ndim(log_price):  # Roy's identity
        lost = offers.surplus(sales) - offers.surplus(offers.sales(prices + 1e-7))
        assert_allclose(lost / 1e-7, np.bincount(markets, sales.quantities), rtol=1e-5)
