"""Expected profits of the airline study against a market-by-market calculation."""

import itertools
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize
from scipy.special import expit

from airline_models import airline_model
from latent_entry.demand.controls import LatentTypes
from latent_entry.demand.estimation import Estimator
from latent_entry.entry.fitted import FirstStep
from latent_entry.entry.mixture import Mixture
from latent_entry.industries.airlines.panel import MarketPanel
from latent_entry.industries.airlines.specification import FIXED_COSTS, NAMING
from latent_entry.jobs.payoff_tables import payoff_tables
from latent_entry.model.results.demand import Results
from latent_entry.model.steps.second_step import Resampling, SecondStep

pytestmark = pytest.mark.filterwarnings("ignore::latent_entry.EstimationWarning")
ALPHA, SIGMA, MARKETS = -2.0, 0.4, 120
DEMAND_MEANS, COST_MEANS = np.array([[0.4, -0.6], [-0.2, 0.3], [0, 0]]), np.array([[0.1, -0.15], [0.2, -0.3], [0, 0]])


def shares(utility):
    weights = np.exp(utility / (1 - SIGMA))
    inside = expit((1 - SIGMA) * np.log(weights.sum()))
    return inside * weights / weights.sum(), weights / weights.sum()


def solve(quality, costs, fixed):
    """Prices and shares by a general root finder."""

    def gap(prices):
        share, within = shares(quality + ALPHA * prices)
        return prices - costs + ~fixed * (1 - SIGMA) / (ALPHA * (1 - SIGMA * within - (1 - SIGMA) * share))

    prices = optimize.fsolve(gap, costs + 0.5, xtol=1e-11)
    return prices, shares(quality + ALPHA * prices)[0]


@pytest.fixture(scope="module")
def industry():
    """Two players and Others, with no shock beyond the selection terms, so that estimation is exact."""
    rng = np.random.default_rng(0)
    markets = pd.DataFrame(
        {
            "market": range(MARKETS),
            "route": range(MARKETS),
            "year": 2012,
            "quarter": 1,
            "size": rng.uniform(1e6, 2e6, MARKETS),
        }
    )
    markets = markets.assign(
        airport1="A", airport2=rng.choice(["B", "C"], MARKETS), distance=rng.uniform(200, 2000, MARKETS)
    )
    entrants = pd.DataFrame({"market": np.repeat(range(MARKETS), 3), "firm": [0, 1, 2] * MARKETS})
    potential = (rng.random(len(entrants)) < 0.9) | (entrants["firm"] == entrants["market"] % 2)
    entrants = entrants.assign(airline=["X", "Y", "Others"] * MARKETS, potential=potential)
    entrants = entrants.assign(entered=potential & (rng.random(len(entrants)) < 0.7))
    entrants[["hub_size", "presence", "activity"]] = rng.random((len(entrants), 3))
    panel = MarketPanel(markets, entrants)
    sold = entrants[entrants["entered"]].assign(direction=0, share=0.1, fare=1.0)
    model = airline_model(panel, sold, degree=1).entry_design.model("mixture2", 1)
    point = np.append(rng.normal(size=model.size - 1), np.log(0.4 / 0.6))
    chance = np.pad(expit(model.indices(point)) * model.data.potential[:, None], ((0, 1), (0, 0), (0, 0)))
    posterior = (chance + 1e-300) * [[0.6], [0.4]]
    posterior /= posterior.sum(axis=1, keepdims=True)
    distance, airport = markets["distance"].to_numpy() / 1000, (markets["airport2"] == "B").to_numpy()
    quality = 1 + 0.3 * distance + 2 * panel.wide("presence") + 0.2 * airport - 0.1 * np.arange(3)[:, None]
    log_cost = 0.4 * distance - 0.1 * distance**2 + 0.1 * airport + 0.05 * np.arange(3)[:, None]

    # Others sometimes flies one way only, and the first ten markets are observed in one direction.
    rows = entrants[entrants["entered"]].merge(pd.DataFrame({"direction": [0, 1]}), how="cross")
    rows = rows[(rows["direction"] == 0) | (rows["market"] >= 10) & ((rows["firm"] < 2) | (rows["market"] % 2 == 0))]
    parts = []
    for (market, _), here in rows.groupby(["market", "direction"]):
        firms = here["firm"].to_numpy()
        demand, cost = ((means * posterior[..., market]).sum(axis=1)[firms] for means in (DEMAND_MEANS, COST_MEANS))
        prices, share = solve(quality[firms, market] + demand, np.exp(log_cost[firms, market] + cost), firms < 0)
        parts.append(
            here.assign(fare=100 * prices, share=share, within_share=share / share.sum(), outside_share=1 - share.sum())
        )
    products = pd.concat(parts)
    estimator = Estimator(True, FirstStep(model, point, None), LatentTypes(model))
    return panel, products, estimator, quality, log_cost, chance


def payoffs(panel, products, estimator):
    model = airline_model(panel, products)
    fit = Results(SecondStep("mixture2", model.demand_design, estimator), None, Resampling(0))
    study = SimpleNamespace(model=model, naming=NAMING, cost_formula="distance + distance_sq", fit=lambda name: fit)
    tables = payoff_tables(study, "mixture2", FIXED_COSTS)
    return tables.firms, tables.payoffs, tables.facts


def test_expected_profits_add_both_directions_and_hold_the_price_of_others(industry):
    panel, products, estimator, quality, log_cost, chance = industry
    _, rows, summary = payoffs(panel, products, estimator)
    np.testing.assert_allclose(summary["demand_means"], DEMAND_MEANS[:2], atol=1e-6)
    np.testing.assert_allclose(summary["cost_means"], COST_MEANS[:2], atol=1e-6)
    assert rows["market_ids"].min() >= 10
    others = products[products["firm"] == 2].set_index(["market", "direction"])["fare"] / 100
    for row in rows[rows["market_ids"] < 25].itertuples():
        own, market, kind, expected = "XY".index(row.firm_ids), row.market_ids, row.type - 1, 0
        for direction, rival in itertools.product([0, 1], [False, True]):
            firms = np.array([own] + [1 - own] * rival + [2] * ((market, direction) in others.index))
            costs = np.exp(log_cost[firms, market] + COST_MEANS[firms, kind])
            costs[firms == 2] = others.get((market, direction), 0)
            prices, share = solve(quality[firms, market] + DEMAND_MEANS[firms, kind], costs, firms == 2)
            weight = chance[1 - own, kind, market] if rival else 1 - chance[1 - own, kind, market]
            expected += weight * panel.markets["size"][market] * share[0] * (prices[0] - costs[0])
        assert row.expected_profit == pytest.approx(expected, rel=1e-5)


def test_upward_sloping_demand_is_said_and_not_solved(industry):
    panel, products, estimator = industry[:3]
    firms, rows, _ = payoffs(panel, products.assign(fare=1000 - products["fare"]), estimator)
    assert firms["problem"].tolist() == ["the price coefficient (2.000) is not negative"] * 2
    assert rows.empty


def test_an_empty_type_changes_no_fixed_cost(industry):
    panel, products, estimator = industry[:3]
    two = estimator.first_step
    three, parts = Mixture(two.model.data, 3, 1), two.model.unpack(two.parameters).relabelled([0, 1, 1])
    parts.slopes[:, 2], parts.logits[2] = -parts.slopes[:, 2], -40
    padded = Estimator(True, FirstStep(three, parts.vector(), None), LatentTypes(three))
    for plain, other in zip(payoffs(panel, products, estimator)[:2], payoffs(panel, products, padded), strict=False):
        pd.testing.assert_frame_equal(plain, other)
