"""Counterfactuals that keep each market's observed products, demand shocks and implied marginal costs."""

from dataclasses import replace

import numpy as np

from latent_entry.arrays import Coefficient, Floats, Integers
from latent_entry.demand.data import DemandData
from latent_entry.demand.elasticities import within_shares
from latent_entry.demand.price import price_slopes
from latent_entry.supply.costs import marginal_costs
from latent_entry.supply.effects import RESPONSES, Effects, Outcomes, outcomes
from latent_entry.supply.offers import Offers
from latent_entry.supply.pricing import require_prices_exist, solve_prices
from latent_entry.supply.scenario import Scenario


def observed_offers(data: DemandData, alpha: Coefficient, sigma: float, log_price: Coefficient = 0.0) -> Offers:
    """The qualities and costs at which the observed prices and shares are an equilibrium."""
    require_prices_exist(price_slopes(data.prices, alpha, log_price), sigma)
    costs = marginal_costs(data, alpha, sigma, log_price)
    offers = Offers(
        data.demand_markets,
        np.zeros(len(costs)),
        costs,
        alpha,
        sigma,
        log_price,
        data.nests,
        data.owners,
        budget=data.budget,
    )
    return replace(offers, quality=data.outcome - sigma * np.log(within_shares(data)) - offers.utility(data.prices))


def fixed_entry(
    offers: Offers,
    prices: Floats,
    products: Integers,
    firms: Integers,
    sizes: Floats,
    scenario: Scenario,
    focal: tuple[int, ...] = (),
) -> Effects:
    """`offers` are in equilibrium at `prices`. `products` and `firms` are by row, and `sizes` by demand market."""
    count = len(sizes)
    before = outcomes(offers, prices, offers.sales(prices), count, [firms == firm for firm in focal])
    changed = scenario.apply(offers, products, firms, prices)
    affected = np.bincount(offers.markets, changed.touched, count) > 0
    rows = np.flatnonzero(affected[offers.markets] & changed.kept)
    again = changed.offers.take(rows, offers.markets[rows])
    new_prices, sales, error = solve_prices(again, prices[rows])
    solved = outcomes(again, new_prices, sales, count)
    after = Outcomes(before.rows[:RESPONSES] * changed.kept, np.where(affected, solved.markets, before.markets))
    after.rows[:, rows] = solved.rows
    return Effects(
        offers.markets,
        products,
        firms,
        changed.heirs,
        focal,
        sizes,
        np.ones((1, count)),
        before.of_one_type(),
        after.of_one_type(),
        affected,
        error,
    )


def diversion_ratios(offers: Offers, prices: Floats, market: int) -> Floats:
    """From each product of one market (rows) to each other (columns), with the outside good on the diagonal."""
    rows = np.flatnonzero(offers.markets == market)
    offers = offers.take(rows)
    prices = prices[rows]
    sales = offers.sales(prices)
    gained = np.array([offers.responses(prices, sales, one) for one in np.eye(len(rows), dtype=bool)])
    lost = -gained.diagonal()
    np.fill_diagonal(gained, -gained.sum(axis=1))
    return gained / lost[:, None]
