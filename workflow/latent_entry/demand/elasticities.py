"""Nested-logit elasticities and the margins that Bertrand pricing implies.

Price enters utility as `alpha` p + `log_price` ln p. Either coefficient is one number, or one for each row.
"""

import numpy as np

from latent_entry.arrays import Coefficient, Floats, Integers, pair_numbers
from latent_entry.demand.data import DemandData
from latent_entry.demand.price import price_slopes

MEASURES = ("own_elasticity", "cross_elasticity", "lerner")


def within_shares(data: DemandData) -> Floats:
    """s_j|g where it matters. The plain logit has σ = 0, so any finite value serves."""
    return data.shares if data.within_shares is None else data.within_shares


def own_elasticities(data: DemandData, alpha: Coefficient, sigma: float, log_price: Coefficient = 0.0) -> Floats:
    """Of the quantity sold. Under constant expenditure that is a share of the budget over the price, hence the −1."""
    utility_slope = alpha * data.prices + log_price
    of_share = utility_slope * (1 - sigma * within_shares(data) - (1 - sigma) * data.shares) / (1 - sigma)
    return of_share if data.budget is None else of_share - 1


def cross_elasticities(data: DemandData, alpha: Coefficient, sigma: float, log_price: Coefficient = 0.0) -> Floats:
    """Elasticity of the share of a rival in j's nest to j's price; NaN for a monopolist."""
    values = -(alpha * data.prices + log_price) * (sigma * within_shares(data) / (1 - sigma) + data.shares)
    return np.where(data.has_rival, values, np.nan)


def market_responses(data: DemandData, alpha: Coefficient, sigma: float, log_price: Coefficient = 0.0) -> Floats:
    """Elasticity of each row's quantity when all prices of its market rise in proportion."""
    markets = data.demand_markets
    nests = markets if data.nests is None else pair_numbers(markets, data.nests)
    utility_slope = alpha * data.prices + log_price
    in_nest = np.bincount(nests, within_shares(data) * utility_slope)[nests]
    in_market = np.bincount(markets, data.shares * utility_slope)[markets]
    of_share = (utility_slope - sigma * in_nest) / (1 - sigma) - in_market
    return of_share if data.budget is None else of_share - 1


def margins(data: DemandData, alpha: Coefficient, sigma: float, log_price: Coefficient = 0.0) -> Floats:
    """p − mc from the first-order conditions. With one price slope, a firm has one margin in a nest."""
    if data.owners is None:
        return -data.prices / own_elasticities(data, alpha, sigma, log_price)
    firm = pair_numbers(data.demand_markets, data.owners)
    cell = firm if data.nests is None else pair_numbers(firm, data.nests)
    if data.budget is not None:
        return data.prices * _expenditure_lerners(data, firm, cell, sigma, log_price)
    within = within_shares(data)
    money = -np.reciprocal(price_slopes(data.prices, alpha, log_price), dtype=float)  # The price of a unit of utility.
    factor = (1 - sigma) / (1 - sigma * np.bincount(cell, within)[cell])
    profit = np.bincount(firm, factor * data.shares * money) / (1 - np.bincount(firm, factor * data.shares))
    own = money + profit[firm]
    return (1 - sigma) * own + sigma * factor * np.bincount(cell, within * own)[cell]


def _expenditure_lerners(
    data: DemandData, firm: Integers, cell: Integers, sigma: float, log_price: Coefficient
) -> Floats:
    """L = (p − mc) / p under constant expenditure, where the coefficient on ln p is −a.

    With k = a / (1 − σ + a), the first-order conditions are L = 1 − k + k (σ W + (1 − σ) R). W sums L s_j|g over a
    firm's products in the nest, its `cell`, and R sums L s_j over all its products. W is linear in R, and so is L.
    """
    within = within_shares(data)
    weight = -log_price / (1 - sigma - log_price)
    damping = 1 - sigma * np.bincount(cell, within * weight)[cell]
    intercept = 1 - weight + weight * sigma * np.bincount(cell, within * (1 - weight))[cell] / damping
    slope = weight * (1 - sigma) / damping
    profit = np.bincount(firm, data.shares * intercept) / (1 - np.bincount(firm, data.shares * slope))
    return intercept + slope * profit[firm]


def measures(data: DemandData, alpha: Coefficient, sigma: float, log_price: Coefficient = 0.0) -> dict[str, Floats]:
    """Each row's MEASURES."""
    return {
        "own_elasticity": own_elasticities(data, alpha, sigma, log_price),
        "cross_elasticity": cross_elasticities(data, alpha, sigma, log_price),
        "lerner": margins(data, alpha, sigma, log_price) / data.prices,
    }


def slopes_down(data: DemandData, alpha: Coefficient, log_price: Coefficient = 0.0) -> bool:
    """Whether utility falls with the price in every row."""
    return bool(np.max(price_slopes(data.prices, alpha, log_price)) < 0)


def drawn_measures(data: DemandData, alpha: Coefficient, sigma: float, log_price: Coefficient) -> dict[str, Floats]:
    """The MEASURES of a bootstrap draw, whose coefficients may be out of range.

    The formulas change sign at σ = 1 and where utility stops falling with the price. A draw beyond belongs in the
    tail that it left by, so σ is held below 1 and the margins of such a draw are infinite.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        by_row = measures(data, alpha, min(sigma, 1 - 1e-9), log_price)
    if not slopes_down(data, alpha, log_price):
        by_row["lerner"] = np.full(len(data.prices), np.inf)
    return by_row
