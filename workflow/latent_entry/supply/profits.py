"""Variable profits by entry configuration, and their expectation at the time of entry."""

from dataclasses import dataclass

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.supply.pricing import bertrand_equilibrium

MAX_ENUMERATED = 10
SIMULATION_DRAWS = 128
_BATCH = 4096  # equilibria solved together; small enough to stay in cache


@dataclass(frozen=True)
class PricingGame:
    """One latent type's price competition. Arrays are products × markets; see `bertrand_equilibrium`.

    `potential` marks who may enter. A `fixed` product does not play: it is present wherever it is potential.
    """

    quality: Floats
    costs: Floats
    potential: Booleans
    alpha: float
    sigma: float
    nests: Integers | None = None
    owners: Integers | None = None
    fixed: Booleans | None = None

    @property
    def players(self) -> Booleans:
        return self.potential if self.fixed is None else self.potential & ~self.fixed[:, None]

    def profits(self, markets: Integers, entrants: Booleans) -> tuple[Floats, float]:
        """VP per consumer when `entrants` (products × cases) enter `markets`, and the worst FOC error."""
        profits, worst = np.empty(entrants.shape), 0.0
        outsiders = self.potential & ~self.players
        for start in range(0, len(markets), _BATCH):
            batch = slice(start, start + _BATCH)
            here = markets[batch]
            costs = self.costs[:, here]
            solved = bertrand_equilibrium(
                self.quality[:, here],
                costs,
                entrants[:, batch] | outsiders[:, here],
                self.alpha,
                self.sigma,
                nests=self.nests,
                owners=self.owners,
                fixed=self.fixed,
            )
            profits[:, batch] = np.where(entrants[:, batch], solved.shares * (solved.prices - costs), 0.0)
            worst = max(worst, solved.foc_error)
        return profits, worst


@dataclass(frozen=True)
class ExpectedProfits:
    """VP^P per consumer (products × markets), with the number of equilibria behind it."""

    values: Floats
    equilibria: int
    foc_error: float
    simulated: bool


def configurations(players: Booleans) -> tuple[Integers, Booleans]:
    """Every non-empty set of a market's potential entrants: the market of each, and who is in it."""
    cases = 2 ** players.sum(axis=0) - 1
    markets = np.repeat(np.arange(players.shape[1]), cases)
    code = np.arange(len(markets)) - np.repeat(np.cumsum(cases) - cases, cases) + 1
    bit = np.maximum(np.cumsum(players, axis=0) - 1, 0)
    return markets, players[:, markets] & ((code >> bit[:, markets]) & 1).astype(bool)


def average_over_rivals(profits: Floats, markets: Integers, entrants: Booleans, probabilities: Floats) -> Floats:
    """Σ over a_−j of VP_j(a) Π_{i≠j} P_i^a_i (1 − P_i)^(1 − a_i), for the cases of `configurations`."""
    chance = probabilities.take(markets, axis=1)
    chance = np.where(entrants, chance, 1 - chance)
    # Products before and after j: dividing the whole product by P_j fails where P_j underflows.
    weighted = np.array(profits, dtype=float, order="C")
    for rows, chances in ((weighted, chance), (weighted[::-1], chance[::-1])):
        running = np.ones(len(markets))
        for row, previous in zip(rows[1:], chances, strict=False):
            running *= previous
            row *= running
    return np.array([np.bincount(markets, row, probabilities.shape[1]) for row in weighted])


def expected_profits(game: PricingGame, probabilities: Floats, rng: np.random.Generator) -> ExpectedProfits:
    """VP^P_jℓ: each player's profit from entering, averaged over its rivals' independent entry.

    Exact in markets with up to MAX_ENUMERATED potential entrants, and a mean over SIMULATION_DRAWS
    draws of the rivals in larger ones.
    """
    players = game.players
    probabilities = np.where(players, probabilities, 0.0)
    counts = players.sum(axis=0)
    values, equilibria, worst = np.zeros(players.shape), 0, 0.0

    small = np.flatnonzero(counts <= MAX_ENUMERATED)
    batch_of = np.cumsum(2 ** counts[small]) // (16 * _BATCH)
    for batch in np.split(small, np.flatnonzero(np.diff(batch_of)) + 1):
        markets, entrants = configurations(players[:, batch])
        profits, error = game.profits(batch[markets], entrants)
        values[:, batch] = average_over_rivals(profits, markets, entrants, probabilities[:, batch])
        equilibria, worst = equilibria + len(markets), max(worst, error)

    large = np.flatnonzero(counts > MAX_ENUMERATED)
    for market in large:
        focal = np.flatnonzero(players[:, market])
        # Latin hypercube draws: each rival enters in very nearly its share of them.
        strata = rng.permuted(np.tile(np.arange(SIMULATION_DRAWS), (len(players), 1)), axis=1)
        draws = (strata + rng.random(strata.shape)) / SIMULATION_DRAWS < probabilities[:, [market]]
        entrants = np.tile(draws, len(focal))
        own = np.repeat(focal, SIMULATION_DRAWS), np.arange(entrants.shape[1])
        entrants[own] = True
        profits, error = game.profits(np.full(entrants.shape[1], market), entrants)
        values[focal, market] = profits[own].reshape(len(focal), -1).mean(axis=1)
        equilibria, worst = equilibria + entrants.shape[1], max(worst, error)
    return ExpectedProfits(values, equilibria, worst, simulated=bool(large.size))
