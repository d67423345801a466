"""Nested-logit elasticities and the margins that Bertrand pricing implies.

Price enters utility as `alpha` p + `log_price` ln p. Either coefficient is one number, or one for each row.
"""

import numpy as np

from latent_entry.arrays import Coefficient, Floats, pair_numbers
from latent_entry.demand.data import DemandData
from latent_entry.demand.price import price_slopes

MEASURES = ("own_elasticity", "cross_elasticity", "lerner")


def within_shares(data: DemandData) -> Floats:
    """s_j|g where it matters. The plain logit has σ = 0, so any finite value serves."""
    return data.shares if data.within_shares is None else data.within_shares


def own_elasticities(data: DemandData, alpha: Coefficient, sigma: float, log_price: Coefficient = 0.0) -> Floats:
    return (
        (alpha * data.prices + log_price) * (1 - sigma * within_shares(data) - (1 - sigma) * data.shares) / (1 - sigma)
    )


def cross_elasticities(data: DemandData, alpha: Coefficient, sigma: float, log_price: Coefficient = 0.0) -> Floats:
    """Elasticity of the share of a rival in j's nest to j's price; NaN for a monopolist."""
    values = -(alpha * data.prices + log_price) * (sigma * within_shares(data) / (1 - sigma) + data.shares)
    return np.where(data.has_rival, values, np.nan)


def margins(data: DemandData, alpha: Coefficient, sigma: float, log_price: Coefficient = 0.0) -> Floats:
    """p − mc from the first-order conditions. With one price slope, a firm has one margin in a nest."""
    if data.owners is None:
        return -data.prices / own_elasticities(data, alpha, sigma, log_price)
    firm = pair_numbers(data.demand_markets, data.owners)
    cell = firm if data.nests is None else pair_numbers(firm, data.nests)
    money, within = -np.reciprocal(price_slopes(data.prices, alpha, log_price), dtype=float), within_shares(data)
    factor = (1 - sigma) / (1 - sigma * np.bincount(cell, within)[cell])
    profit = np.bincount(firm, factor * data.shares * money) / (1 - np.bincount(firm, factor * data.shares))
    own = money + profit[firm]
    return (1 - sigma) * own + sigma * factor * np.bincount(cell, within * own)[cell]


def measures(data: DemandData, alpha: Coefficient, sigma: float, log_price: Coefficient = 0.0) -> dict[str, Floats]:
    """Each row's MEASURES."""
    own, cross, margin = (
        part(data, alpha, sigma, log_price) for part in (own_elasticities, cross_elasticities, margins)
    )
    return dict(zip(MEASURES, (own, cross, margin / data.prices), strict=True))
