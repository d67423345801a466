"""Variable profits by entry configuration, and their expectation at the time of entry."""

from dataclasses import dataclass

import numpy as np

from latent_entry.arrays import Booleans, Coefficient, Floats, Integers
from latent_entry.supply.offers import Offers
from latent_entry.supply.pricing import cell_values, product_values, solve_prices
from latent_entry.supply.progress import Progress

MAX_ENUMERATED = 10
SIMULATION_DRAWS = 128
_ROWS = 8192  # products priced together; few enough to stay in cache
_CASES = 2**16  # configurations held at a time


@dataclass(frozen=True)
class PricingGame:
    """One latent type's price competition. Arrays are products × markets; see `bertrand_equilibrium`.

    `potential` marks who may enter. A `fixed` product does not play: it is present wherever it is potential.
    Its entry in `costs` is its price, unless such products `reprice`.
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
    budget: float | None = None
    reprice: bool = False

    @property
    def players(self) -> Booleans:
        return self.potential if self.fixed is None else self.potential & ~self.fixed[:, None]

    def offers(self, products: Integers, markets: Integers, cases: Integers) -> Offers:
        """These cells as rows, which compete within their `cases`."""
        return Offers(
            cases,
            self.quality[products, markets],
            self.costs[products, markets],
            cell_values(self.alpha, products, markets),
            self.sigma,
            cell_values(self.log_price, products, markets),
            product_values(self.nests, products),
            product_values(self.owners, products),
            None if self.reprice else product_values(self.fixed, products),
            self.budget,
        )

    def profits(self, markets: Integers, entrants: Booleans) -> tuple[Floats, float]:
        """VP per consumer when `entrants` (products × cases) enter `markets`, and the worst FOC error."""
        present = entrants if self.fixed is None else entrants | (self.potential[:, markets] & self.fixed[:, None])
        profits = np.zeros(entrants.shape)
        worst = 0.0
        length = max(1, _ROWS * len(markets) // max(int(np.count_nonzero(present)), 1))
        for start in range(0, len(markets), length):
            batch = present[:, start : start + length]
            products, cases = np.divmod(np.flatnonzero(batch), batch.shape[1])
            offers = self.offers(products, markets[start + cases], cases)
            prices, sales, error = solve_prices(offers)
            profits[products, start + cases] = sales.quantities * (prices - offers.costs)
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
    values = np.zeros(players.shape)
    equilibria = 0
    worst = 0.0

    small = np.flatnonzero(counts <= MAX_ENUMERATED)
    for batch in batches(small, 2 ** counts[small], _CASES):
        markets, entrants = configurations(players[:, batch])
        profits, error = game.profits(batch[markets], entrants)
        values[:, batch] = average_over_rivals(profits, markets, entrants, probabilities[:, batch])
        equilibria += len(markets)
        worst = max(worst, error)
        if progress:
            progress(len(batch))

    large = np.flatnonzero(counts > MAX_ENUMERATED)
    for market in large.tolist():
        values[:, market], solved, error = _simulated_profits(game, market, probabilities[:, market], rng)
        equilibria += solved
        worst = max(worst, error)
        if progress:
            progress(1)
    return ExpectedProfits(values, equilibria, worst, simulated=bool(large.size))


def batches(markets: Integers, sizes: Floats, limit: int) -> list[Integers]:
    """`markets` in runs whose `sizes` add up to about the `limit`."""
    numbers = np.cumsum(sizes) // limit
    return np.split(markets, np.flatnonzero(np.diff(numbers)) + 1)


def _simulated_profits(
    game: PricingGame, market: int, probabilities: Floats, rng: np.random.Generator
) -> tuple[Floats, int, float]:
    """One market's expected profits, the equilibria solved for them, and their worst error."""
    products = len(probabilities)
    # Latin hypercube draws: each rival enters in very nearly its share of them.
    strata = rng.permuted(np.tile(np.arange(SIMULATION_DRAWS), (products, 1)), axis=1)
    draws = (strata + rng.random(strata.shape)) / SIMULATION_DRAWS < probabilities[:, None]
    # A draw's own equilibrium serves everyone who is in it. Each of the others joins it in one more.
    joiners, joined = np.nonzero(game.players[:, [market]] & ~draws)
    entrants = np.hstack([draws, draws.take(joined, axis=1)])
    added = SIMULATION_DRAWS + np.arange(len(joiners))
    entrants[joiners, added] = True
    profits, error = game.profits(np.full(entrants.shape[1], market), entrants)
    totals = profits[:, :SIMULATION_DRAWS].sum(axis=1) + np.bincount(joiners, profits[joiners, added], products)
    return totals / SIMULATION_DRAWS, entrants.shape[1], error
