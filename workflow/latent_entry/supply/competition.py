"""An industry's price competition in every latent type and demand market, and the profits that entrants expect."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers, generator
from latent_entry.supply.portfolios import expected_portfolio_profits
from latent_entry.supply.profits import ExpectedProfits, PricingGame, expected_profits


@dataclass(frozen=True)
class Competition:
    """One entry decision covers all demand markets of an entry market. Products are the players, then the `fixed`."""

    quality: Floats
    """δ − αp as products × types × demand markets."""
    costs: Floats
    """The same shape. For a fixed product this is its price."""
    potential: Booleans
    """Products × demand markets."""
    entry_markets: Integers
    sizes: Floats
    """The consumers of each demand market."""
    alpha: float
    sigma: float
    nests: Integers | None = None
    """Products × demand markets."""
    owners: Integers | None = None
    fixed: Booleans | None = None
    """By product: it does not play, and is on offer at its price wherever it is potential."""

    def games(self, kind: int) -> Iterator[tuple[PricingGame, Integers, Floats]]:
        """One type's distinct games, grouped by nesting, with the entry market and the consumers of each."""
        quality, costs = (np.where(self.potential, part[:, kind], 0.0) for part in (self.quality, self.costs))
        nests = np.zeros((1, len(self.sizes)), dtype=int) if self.nests is None else self.nests
        # The two directions of a route are often the same game.
        first, same = _distinct(np.vstack([self.entry_markets, quality, costs, self.potential, nests]))
        sizes, (examples, patterns) = np.bincount(same, self.sizes), _distinct(nests[:, first])
        for number, example in enumerate(first[examples]):
            markets, nesting = first[patterns == number], None if self.nests is None else nests[:, example]
            appeal, cost, potential = (part.take(markets, axis=1) for part in (quality, costs, self.potential))
            game = PricingGame(appeal, cost, potential, self.alpha, self.sigma, nesting, self.owners, self.fixed)
            yield game, self.entry_markets[markets], sizes[patterns == number]

    def expected_profits(
        self, chances: Floats, seed: int, portfolios: Booleans | None = None, firms: Integers | None = None
    ) -> ExpectedProfits:
        """VP^P of each option when rivals enter with these `chances`, both as options × types × entry markets."""
        values, solved = np.zeros(chances.shape), []
        for kind in range(chances.shape[1]):
            for number, (game, markets, sizes) in enumerate(self.games(kind)):
                beliefs, rng = chances[:, kind].take(markets, axis=1), generator(seed, "rivals", number, kind)
                if portfolios is None or firms is None:
                    fixed = ((0, len(self.potential) - len(beliefs)), (0, 0))
                    solved.append(expected_profits(game, np.pad(beliefs, fixed), rng))
                else:
                    held = np.pad(portfolios, ((0, 0), (0, len(self.potential) - portfolios.shape[1])))
                    solved.append(expected_portfolio_profits(game, held, firms, beliefs, rng))
                np.add.at(values[:, kind], (slice(None), markets), solved[-1].values[: len(values)] * sizes)
        worst, simulated = max(part.foc_error for part in solved), any(part.simulated for part in solved)
        return ExpectedProfits(values, sum(part.equilibria for part in solved), worst, simulated)


def _distinct(columns: Floats) -> tuple[Integers, Integers]:
    """The first of each set of equal columns, and the set that each column belongs to."""
    _, first, same = np.unique(columns, axis=1, return_index=True, return_inverse=True)
    return first, same.ravel()
