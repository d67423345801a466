"""An industry's price competition in every latent type and demand market, and the profits that entrants expect."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from latent_entry.arrays import Booleans, Coefficient, Floats, Integers, generator, pair_numbers
from latent_entry.supply.entry_game import Candidates
from latent_entry.supply.portfolios import expected_portfolio_profits
from latent_entry.supply.pricing import cell_values
from latent_entry.supply.profits import ExpectedProfits, PricingGame, expected_profits
from latent_entry.supply.progress import logged_progress


@dataclass(frozen=True)
class Competition:
    """One entry decision covers all demand markets of an entry market. Products are the players, then the `fixed`."""

    quality: Floats
    """δ − αp as products × types × demand markets."""
    costs: Floats
    """The same shape. For a fixed product this is its price, unless such products `reprice`."""
    potential: Booleans
    """Products × demand markets."""
    entry_markets: Integers
    sizes: Floats
    """The consumers of each demand market."""
    alpha: Coefficient
    """One number, or products × demand markets."""
    sigma: float
    nests: Integers | None = None
    """Products × demand markets."""
    owners: Integers | None = None
    fixed: Booleans | None = None
    """By product: it does not play, and is on offer wherever it is potential."""
    log_price: Coefficient = 0.0
    """The coefficient on ln p, shaped like `alpha`."""
    budget: float | None = None
    reprice: bool = False

    @property
    def firms(self) -> Integers:
        """The owner of each product."""
        return np.arange(len(self.potential)) if self.owners is None else self.owners

    def players(self, shape: tuple[int, ...]) -> Booleans:
        """Who may enter where, in this `shape` of players × entry markets."""
        products, markets = np.nonzero(self.potential[: shape[0]])
        players = np.zeros(shape, dtype=bool)
        players[products, self.entry_markets[markets]] = True
        return players

    @cached_property
    def distinct(self) -> tuple[Integers, Integers]:
        """The first of each set of demand markets that are one and the same game, and the set of each."""
        parts = [self.entry_markets, self.potential, self._nests]
        for values in (*self.quality.swapaxes(0, 1), *self.costs.swapaxes(0, 1), self.alpha, self.log_price):
            if np.ndim(values):
                parts.append(np.where(self.potential, values, 0.0))
        return _distinct(np.vstack(parts))

    def within(self, entry_markets: Integers) -> "Competition":
        """These entry markets alone, under their old numbers."""
        kept = np.flatnonzero(np.isin(self.entry_markets, entry_markets))
        taken = {}
        for name in ("quality", "costs", "potential", "entry_markets", "sizes", "alpha", "nests", "log_price"):
            values = getattr(self, name)
            if np.ndim(values):
                taken[name] = values.take(kept, axis=-1)
        return replace(self, **taken)

    @property
    def _nests(self) -> Integers:
        return np.zeros((1, len(self.sizes)), dtype=int) if self.nests is None else self.nests

    def games(self, kind: int) -> Iterator[tuple[PricingGame, Integers, Floats]]:
        """One type's distinct games, grouped by nesting, with the entry market and the consumers of each."""
        first, same = self.distinct
        sizes = np.bincount(same, self.sizes)
        examples, patterns = _distinct(self._nests[:, first])
        for number, example in enumerate(first[examples]):
            markets = first[patterns == number]
            nesting = None if self.nests is None else self.nests[:, example]
            yield self._game(kind, markets, nesting), self.entry_markets[markets], sizes[patterns == number]

    def candidates(self, kind: int) -> Candidates:
        """One type's distinct games as rows."""
        first, same = self.distinct
        products, markets = np.nonzero(self.potential[:, first])
        offers = self._game(kind, first, None).offers(products, markets, markets)
        if self.nests is not None:
            offers = replace(offers, nests=self.nests[products, first[markets]])
        return Candidates(offers, products, self.entry_markets[first], np.bincount(same, self.sizes))

    def _game(self, kind: int, markets: Integers, nests: Integers | None) -> PricingGame:
        return PricingGame(
            self.quality[:, kind].take(markets, axis=1),
            self.costs[:, kind].take(markets, axis=1),
            self.potential.take(markets, axis=1),
            cell_values(self.alpha, slice(None), markets),
            self.sigma,
            nests,
            self.owners,
            self.fixed,
            cell_values(self.log_price, slice(None), markets),
            self.budget,
            self.reprice,
        )

    def expected_profits(
        self,
        chances: Floats,
        seed: int,
        portfolios: Booleans | None = None,
        firms: Integers | None = None,
        progress: bool = True,
    ) -> ExpectedProfits:
        """VP^P of each option when rivals enter with these `chances`, both as options × types × entry markets.

        With `progress`, work that takes more than a few seconds is logged as it goes.
        """
        options, types, _ = chances.shape
        products = len(self.potential)
        advance = logged_progress("Expected profits", types * len(self.distinct[0])) if progress else None
        values = np.zeros(chances.shape)
        parts = []
        for kind in range(types):
            for number, (game, markets, sizes) in enumerate(self.games(kind)):
                beliefs = chances[:, kind].take(markets, axis=1)
                rng = generator(seed, "rivals", number, kind)
                if portfolios is None or firms is None:
                    beliefs = np.pad(beliefs, ((0, products - options), (0, 0)))
                    solved = expected_profits(game, beliefs, rng, advance)
                else:
                    held = np.pad(portfolios, ((0, 0), (0, products - portfolios.shape[1])))
                    solved = expected_portfolio_profits(game, held, firms, beliefs, rng, advance)
                np.add.at(values[:, kind].T, markets, (solved.values[:options] * sizes).T)
                parts.append(solved)
        return ExpectedProfits(
            values,
            equilibria=sum(part.equilibria for part in parts),
            foc_error=max(part.foc_error for part in parts),
            simulated=any(part.simulated for part in parts),
        )


def _distinct(columns: Floats) -> tuple[Integers, Integers]:
    """The first of each set of equal columns, in their order, and the set that each column belongs to."""
    rows = np.ascontiguousarray(columns.T)
    # As bytes, which sort many times faster than records do.
    _, first, same = np.unique(
        rows.view(f"V{rows.shape[1] * rows.itemsize}").ravel(), return_index=True, return_inverse=True
    )
    return np.sort(first), pair_numbers(first)[same]
