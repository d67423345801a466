"""Industries that strain our estimators. Entry follows a stated policy, and prices are Bertrand–Nash."""

import math

import numpy as np
from scipy.special import expit, ndtr

from latent_entry.arrays import Booleans, Floats
from latent_entry.simulation.general.market import (
    ALPHA,
    BETA,
    COST_NOISE,
    DEMAND_NOISE,
    WAGE_ELASTICITY,
    Markets,
    Simulated,
    draw_types,
    truth,
)
from latent_entry.supply.pricing import bertrand_equilibrium

FIRMS = list("ABCDE")
SLOPES = np.array([[2.0, -3.0, -0.5], [0.0, -0.5, -3.0]])  # by type, on quality, the wage and the rent
QUARTERS = 4
PERSISTENCE = 0.9


def slopes(markets: int, rng: np.random.Generator) -> Simulated:
    """A firm enters half of the markets of either type. Only what it responds to tells the types apart."""
    drawn = Markets.drawn(len(FIRMS), markets, rng)
    types = draw_types(markets, rng)
    index = np.einsum("mk,kfm->fm", SLOPES[types], [drawn.quality, drawn.wage, drawn.rent])
    return _sold(drawn, rng.random(index.shape) < expit(index), *drawn.realised(types, rng))


def textbook(markets: int, rng: np.random.Generator) -> Simulated:
    """Heckman's own model, in which his correction is exact: a linear entry index with jointly normal shocks."""
    drawn = Markets.drawn(len(FIRMS), markets, rng)
    known, private, demand, cost = rng.normal(size=(4, len(FIRMS), markets))
    offered = drawn.quality - 1.5 * (drawn.wage + drawn.rent) + 1.5 * known + private > 0
    appeal = BETA * drawn.quality + 0.6 * known + DEMAND_NOISE * demand
    return _sold(drawn, offered, appeal, np.exp(WAGE_ELASTICITY * drawn.wage + COST_NOISE * cost))


def persistent(markets: int, rng: np.random.Generator) -> Simulated:
    """Places keep their type for QUARTERS quarters, and everything else about them changes slowly.

    One quarter alone follows the static model. There are `markets`, rounded up to whole places.
    """
    places = math.ceil(markets / QUARTERS)
    quarter, place = np.divmod(np.arange(QUARTERS * places), places)
    normals = [rng.normal(size=(6, len(FIRMS), places))]
    for _ in range(QUARTERS - 1):
        normals.append(PERSISTENCE * normals[-1] + np.sqrt(1 - PERSISTENCE**2) * rng.normal(size=normals[0].shape))
    *observed, private, demand, cost = np.concatenate(normals, axis=-1)
    drawn = Markets(*2 * ndtr(observed) - 1)
    types = draw_types(places, rng)[place]
    offered = ndtr(private) < expit(drawn.entry_index(types))
    appeal = drawn.appeal(types) + DEMAND_NOISE * demand
    costs = drawn.costs(types) * np.exp(COST_NOISE * cost)
    return _sold(drawn, offered, appeal, costs, place=place, quarter=quarter + 1)


def _sold(drawn: Markets, offered: Booleans, appeal: Floats, costs: Floats, **more: Floats) -> Simulated:
    solved = bertrand_equilibrium(appeal, costs, offered, ALPHA, 0.0)
    return Simulated(drawn.frame(FIRMS, offered, solved.prices, solved.shares, **more), truth())
