"""The tutorial's industry: five supermarket chains play the static entry game in every town."""

import numpy as np

from latent_entry.simulation.general.market import (
    ALPHA,
    NESTING,
    Markets,
    Simulated,
    draw_types,
    nested_outcomes,
    truth,
)
from latent_entry.supply.entry_game import entry_equilibrium
from latent_entry.supply.profits import PricingGame

CHAINS = {"Alder": "discount", "Birch": "discount", "Cedar": "full", "Elm": "full", "Fir": "full"}
FIXED_COST = 0.8
RENT_EFFECT = 0.6
ENTRY_SHOCK = 0.25


def supermarkets(markets: int, rng: np.random.Generator) -> Simulated:
    """Expected profits are those at a type's mean unobservables, as the recovery of fixed costs assumes."""
    formats = np.array(list(CHAINS.values()))
    nests = np.unique(formats, return_inverse=True)[1]
    drawn = Markets.drawn(len(CHAINS), markets, rng)
    types = draw_types(markets, rng)
    households = rng.uniform(15, 25, markets)
    everyone = np.ones(drawn.rent.shape, dtype=bool)
    game = PricingGame(drawn.appeal(types), drawn.costs(types), everyone, ALPHA, NESTING, nests)
    scales = np.full((len(CHAINS), 1), ENTRY_SHOCK)
    chances = entry_equilibrium(game, households, FIXED_COST + RENT_EFFECT * drawn.rent, scales)[0]
    offered = rng.random(chances.shape) < chances
    outcomes = nested_outcomes(*drawn.realised(types, rng), offered, nests)
    data = drawn.frame(list(CHAINS), offered, *outcomes, nesting_ids=formats[:, None], households=households)
    known = truth(within_share=NESTING, sigma_eta=ENTRY_SHOCK, mean_fixed_cost=FIXED_COST)
    return Simulated(data.rename(columns={"product_ids": "firm_ids"}), known)
