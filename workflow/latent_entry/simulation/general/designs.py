"""One simulated industry for each extension. Entry follows a stated policy, and prices are Bertrand–Nash."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.special import expit

from latent_entry.arrays import Booleans, Floats
from latent_entry.simulation.general.market import (
    ALPHA,
    CONTRAST,
    DEMAND_GAP,
    NESTING,
    Markets,
    Simulated,
    draw_types,
    nested_outcomes,
    truth,
)
from latent_entry.supply.pricing import bertrand_equilibrium

TASTE_SPREAD = 1.5
ECONOMY_OF_SCOPE = 1.0
SEGMENTS = {"budget": 0.5, "family": 1.0, "luxury": 1.25}  # how far each responds to the type
PERIODS = 5
BURN_IN = 10
TYPE_PERSISTENCE = 0.8
SUNK_COST = 1.5
DETERRENCE = 0.15
LOYALTY = 0.3


def random_coefficients(markets: int, rng: np.random.Generator) -> Simulated:
    """Eight single-product firms. Consumers' tastes for quality are normal."""
    names = list("ABCDEFGH")
    drawn = Markets.drawn(len(names), markets, rng)
    types = draw_types(markets, rng)
    offered = rng.random(drawn.quality.shape) < expit(drawn.entry_index(types))
    prices, shares = _mixed_logit_outcomes(*drawn.realised(types, rng), offered, drawn.quality)
    return Simulated(drawn.frame(names, offered, prices, shares), truth(**{"sigma[quality]": TASTE_SPREAD}))


def multi_product(markets: int, rng: np.random.Generator) -> Simulated:
    """Four firms, each with a product in either of two nests. Offering both saves on fixed cost."""
    firms, nests = np.array(list(product(range(4), range(2)))).T
    drawn = Markets.drawn(len(firms), markets, rng)
    types = draw_types(markets, rng)
    portfolios = np.array(list(product([False, True], repeat=2)))
    payoffs = portfolios @ (drawn.entry_index(types) - ECONOMY_OF_SCOPE / 2).reshape(4, 2, markets)
    payoffs[:, -1] += ECONOMY_OF_SCOPE
    choices = (payoffs + rng.gumbel(size=payoffs.shape)).argmax(axis=1)
    offered = portfolios[choices].swapaxes(1, 2).reshape(-1, markets)
    outcomes = nested_outcomes(*drawn.realised(types, rng), offered, nests, firms)
    owners = np.array(list("ABCD"))[firms]
    names = [f"{owner}{nest + 1}" for owner, nest in zip(owners, nests, strict=True)]
    data = drawn.frame(names, offered, *outcomes, firm_ids=owners[:, None], nesting_ids=nests[:, None] + 1)
    return Simulated(data, truth(within_share=NESTING))


def dynamic(markets: int, rng: np.random.Generator) -> Simulated:
    """Five firms in towns whose type persists. An incumbent has sunk its entry cost and has loyal customers.

    There are `markets` after the first of PERIODS years, rounded up to whole towns.
    """
    names = list("ABCDE")
    towns = math.ceil(markets / (PERIODS - 1))
    years = []
    types = draw_types(towns, rng)
    active = np.zeros((len(names), towns), dtype=bool)
    for _ in range(BURN_IN + PERIODS):
        types = np.where(rng.random(towns) < TYPE_PERSISTENCE, types, draw_types(towns, rng))
        drawn = Markets.drawn(len(names), towns, rng)
        lagged = active
        index = drawn.entry_index(types) + SUNK_COST * (lagged - 0.5) - DETERRENCE * (lagged.sum(axis=0) - lagged)
        active = rng.random(index.shape) < expit(index)
        appeal, costs = drawn.realised(types, rng)
        years.append((appeal + LOYALTY * lagged, costs, active, *vars(drawn).values()))
    appeal, costs, offered, *observed = (np.hstack(part) for part in zip(*years[BURN_IN:], strict=True))
    solved = bertrand_equilibrium(appeal, costs, offered, ALPHA, 0.0)
    year, town = np.divmod(np.arange(PERIODS * towns), towns)
    data = Markets(*observed).frame(names, offered, solved.prices, solved.shares, town=town, year=year + 1)
    return Simulated(data, truth(lagged=LOYALTY))


def many_products(markets: int, rng: np.random.Generator) -> Simulated:
    """240 products of 12 firms in three segments. Segments differ in how far the type moves entry and demand.

    A product's quality mostly persists, and one product in ten has another owner in the later half of the markets.
    """
    count = 240
    types = draw_types(markets, rng)
    segments = np.arange(count)[:, None] % len(SEGMENTS)
    numbers = np.arange(count)[:, None]
    drawn = Markets.drawn(count, markets, rng)
    sensitivity = np.array(list(SEGMENTS.values()))[segments]
    drawn = replace(drawn, quality=0.3 * drawn.quality + rng.uniform(-0.7, 0.7, (count, 1)))
    extra = (sensitivity - 1) * CONTRAST[types]
    offered = rng.random(extra.shape) < expit(drawn.entry_index(types) + 4 * extra - 0.5)
    appeal, costs = drawn.realised(types, rng)
    appeal += DEMAND_GAP * extra - 3
    later = np.arange(markets) >= markets // 2
    owners = (numbers // 20 + later * (numbers % 10 == 0)) % 12
    prices, shares = np.zeros((2, count, markets))
    for half in filter(np.any, (~later, later)):
        parts = appeal[:, half], costs[:, half], offered[:, half]
        solved = bertrand_equilibrium(*parts, ALPHA, 0.0, owners=owners[:, half][:, 0])
        prices[:, half] = solved.prices
        shares[:, half] = solved.shares
    names = [f"P{number:03}" for number in range(count)]
    labels = np.array(list(SEGMENTS))[segments]
    data = drawn.frame(names, offered, prices, shares, firm_ids=np.array(list("ABCDEFGHIJKL"))[owners], segment=labels)
    return Simulated(data, truth())


def _mixed_logit_outcomes(appeal: Floats, costs: Floats, offered: Booleans, quality: Floats) -> tuple[Floats, Floats]:
    """Prices and shares of single-product firms. The quadrature is finer than the estimator's."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(21)
    weights /= weights.sum()
    at_cost = np.exp(appeal + ALPHA * costs + TASTE_SPREAD * nodes[:, None, None] * quality)
    margins = np.full(appeal.shape, -1 / ALPHA)
    for _ in range(1000):
        values = at_cost * np.exp(ALPHA * margins)
        chances = values / (1 + (values * offered).sum(axis=1, keepdims=True))
        shares = np.tensordot(weights, chances, 1)
        squares = np.tensordot(weights, chances**2, 1)
        previous = margins
        margins = -1 / ALPHA + offered * margins * squares / shares
        if np.abs(margins - previous).max() < 1e-12:
            return costs + previous, shares
    raise ArithmeticError("Prices under random coefficients did not settle.")
