"""Two industries that strain the pooled mixture. Entry follows a stated policy, and prices are Bertrand–Nash."""

import numpy as np
from scipy.special import expit, ndtr

from latent_entry.arrays import Booleans, Floats
from latent_entry.simulation.general.market import (
    ALPHA,
    COST_NOISE,
    DEMAND_NOISE,
    Markets,
    Simulated,
    draw_types,
    truth,
)
from latent_entry.supply.pricing import bertrand_equilibrium

FIRMS = list("ABCDE")
SLOPES = np.array([[2.0, -3.0, -0.5], [0.0, -0.5, -3.0]])  # by type, on quality, the wage and the rent
QUARTERS, PERSISTENCE = 4, 0.9


def slopes(markets: int, rng: np.random.Generator) -> Simulated:
    """A firm enters half of the markets of either type. Only what it responds to tells the types apart."""
    drawn, types = Markets.drawn(len(FIRMS), markets, rng), draw_types(markets, rng)
    index = np.einsum("mk,kfm->fm", SLOPES[types], [drawn.quality, drawn.wage, drawn.rent])
    return _sold(drawn, rng.random(index.shape) < expit(index), *drawn.realised(types, rng))


def persistent(markets: int, rng: np.random.Generator) -> Simulated:
    """Routes keep their type for QUARTERS quarters, and everything else about them changes slowly.

    One quarter alone follows the static model. There are `markets`, rounded up to whole routes.
    """
    routes = -(-markets // QUARTERS)
    quarter, route = np.divmod(np.arange(QUARTERS * routes), routes)
    normals = [rng.normal(size=(6, len(FIRMS), routes))]
    for _ in range(QUARTERS - 1):
        normals.append(PERSISTENCE * normals[-1] + np.sqrt(1 - PERSISTENCE**2) * rng.normal(size=normals[0].shape))
    *observed, private, demand, cost = np.concatenate(normals, axis=-1)
    drawn, types = Markets(*2 * ndtr(observed) - 1), draw_types(routes, rng)[route]
    offered = ndtr(private) < expit(drawn.entry_index(types))
    appeal, costs = drawn.appeal(types) + DEMAND_NOISE * demand, drawn.costs(types) * np.exp(COST_NOISE * cost)
    return _sold(drawn, offered, appeal, costs, route=route, quarter=quarter + 1)


def _sold(drawn: Markets, offered: Booleans, appeal: Floats, costs: Floats, **more: Floats) -> Simulated:
    solved = bertrand_equilibrium(appeal, costs, offered, ALPHA, 0.0)
    return Simulated(drawn.frame(FIRMS, offered, solved.prices, solved.shares, **more), truth())
