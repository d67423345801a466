"""Nested-logit elasticities and the margins that Bertrand pricing implies."""

import numpy as np

from latent_entry.arrays import Floats, Integers
from latent_entry.demand.data import DemandData

MEASURES = ("own_elasticity", "cross_elasticity", "lerner")


def _within(data: DemandData) -> Floats:
    return data.shares if data.within_shares is None else data.within_shares


def own_elasticities(data: DemandData, alpha: float, sigma: float) -> Floats:
    return alpha * data.prices * (1 - sigma * _within(data) - (1 - sigma) * data.shares) / (1 - sigma)


def cross_elasticities(data: DemandData, alpha: float, sigma: float) -> Floats:
    """Elasticity of the share of a rival in j's nest to j's price; NaN for a monopolist."""
    values = -alpha * data.prices * (sigma * _within(data) / (1 - sigma) + data.shares)
    return np.where(data.has_rival, values, np.nan)


def margins(data: DemandData, alpha: float, sigma: float) -> Floats:
    """p − mc from the first-order conditions. A firm has one margin on all its products in a nest."""
    if data.owners is None:
        return -data.prices / own_elasticities(data, alpha, sigma)
    firm = _groups(data.demand_markets, data.owners)
    cell = firm if data.nests is None else _groups(firm, data.nests)
    factor = (1 - sigma) / (1 - sigma * np.bincount(cell, _within(data))[cell])
    return -factor / (alpha * (1 - np.bincount(firm, factor * data.shares)[firm]))


def measures(data: DemandData, alpha: float, sigma: float) -> dict[str, Floats]:
    """Each row's MEASURES."""
    lerner = margins(data, alpha, sigma) / data.prices
    values = own_elasticities(data, alpha, sigma), cross_elasticities(data, alpha, sigma), lerner
    return dict(zip(MEASURES, values, strict=True))


def _groups(first: Integers, second: Integers) -> Integers:
    return np.unique(first.astype(np.int64) * (second.max() + 1) + second, return_inverse=True)[1]
