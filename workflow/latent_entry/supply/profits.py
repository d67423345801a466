"""Variable profits by entry configuration, and their expectation at the time of entry."""

from dataclasses import dataclass

import numpy as np

from latent_entry.arrays import Booleans, Coefficient, Floats, Integers
from latent_entry.supply.offers import Offers
from latent_entry.supply.pricing import cell_values, solve_prices
from latent_entry.supply.progress import Progress

MAX_ENUMERATED = 10
SIMULATION_DRAWS = 128
_ROWS = 8192  # products priced together; few enough to stay in cache
_CASES = 2**16  # configurations held at a time


@dataclass(frozen=True)
class PricingGame:
    """One latent type's price competition. Arrays are products × markets; see `bertrand_equilibrium`.

    `potential` marks who may enter. A `fixed` product does not play: it is present wherever it is potential.
    """

    quality: Floats
    costs: Floats
    potential: Booleans
    alpha: Coefficient
    sigma: float
    nests: Integers | None = None
    owners: Integers | None = None
    fixed: Booleans | None = None
    log_price: Coefficient = 0.0

    @property
    def players(self) -> Booleans:
        return self.potential if self.fixed is None else self.potential & ~self.fixed[:, None]

    def offers(self, products: Integers, markets: Integers, cases: Integers) -> Offers:
        """These cells as rows, which compete within their `cases`."""
        alpha, log_price = (cell_values(part, products, markets) for part in (self.alpha, self.log_price))
        nests, owners, fixed = (
            None if part is None else part[products] for part in (self.nests, self.owners, self.fixed)
        )
        quality, costs = self.quality[products, markets], self.costs[products, markets]
        return Offers(cases, quality, costs, alpha, self.sigma, log_price, nests, owners, fixed)

    def profits(self, markets: Integers, entrants: Booleans) -> tuple[Floats, float]:
        """VP per consumer when `entrants` (products × cases) enter `markets`, and the worst FOC error."""
        present = entrants if self.fixed is None else entrants | (self.potential[:, markets] & self.fixed[:, None])
        profits, worst = np.zeros(entrants.shape), 0.0
        length = max(1, _ROWS * len(markets) // max(int(np.count_nonzero(present)), 1))
        for start in range(0, len(markets), length):
            batch = present[:, start : start + length]
            products, cases = np.divmod(np.flatnonzero(batch), batch.shape[1])
            offers = self.offers(products, markets[start + cases], cases)
            prices, sales, error = solve_prices(offers)
            profits[products, start + cases] = sales.shares * (prices - offers.costs)
            worst = max(worst, error)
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


def expected_profits(
    game: PricingGame, probabilities: Floats, rng: np.random.Generator, progress: Progress | None = None
) -> ExpectedProfits:
    """VP^P_jℓ: each player's profit from entering, averaged over its rivals' independent entry.

    Exact in markets with up to MAX_ENUMERATED potential entrants, and a mean over SIMULATION_DRAWS
    draws of the rivals in larger ones.
    """
    players = game.players
    probabilities = np.where(players, probabilities, 0.0)
    counts = players.sum(axis=0)
    values, equilibria, worst = np.zeros(players.shape), 0, 0.0

    small = np.flatnonzero(counts <= MAX_ENUMERATED)
    batch_of = np.cumsum(2 ** counts[small]) // _CASES
    for batch in np.split(small, np.flatnonzero(np.diff(batch_of)) + 1):
        markets, entrants = configurations(players[:, batch])
        profits, error = game.profits(batch[markets], entrants)
        values[:, batch] = average_over_rivals(profits, markets, entrants, probabilities[:, batch])
        equilibria, worst = equilibria + len(markets), max(worst, error)
        if progress:
            progress(len(batch))

    large = np.flatnonzero(counts > MAX_ENUMERATED)
    for market in large:
        # Latin hypercube draws: each rival enters in very nearly its share of them.
        strata = rng.permuted(np.tile(np.arange(SIMULATION_DRAWS), (len(players), 1)), axis=1)
        draws = (strata + rng.random(strata.shape)) / SIMULATION_DRAWS < probabilities[:, [market]]
        # A draw's own equilibrium serves everyone who is in it. Each of the others joins it in one more.
        joins, joined = np.nonzero(players[:, [market]] & ~draws)
        entrants = np.hstack([draws, draws.take(joined, axis=1)])
        own = joins, SIMULATION_DRAWS + np.arange(len(joins))
        entrants[own] = True
        profits, error = game.profits(np.full(entrants.shape[1], market), entrants)
        totals = profits[:, :SIMULATION_DRAWS].sum(axis=1) + np.bincount(joins, profits[own], len(players))
        values[:, market] = totals / SIMULATION_DRAWS
        equilibria, worst = equilibria + entrants.shape[1], max(worst, error)
        if progress:
            progress(1)
    return ExpectedProfits(values, equilibria, worst, simulated=bool(large.size))
