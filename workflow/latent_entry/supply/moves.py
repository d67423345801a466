"""The sets of products that an observed market may have after a change, and what they are expected to sell."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.supply.competition import Competition
from latent_entry.supply.effects import PRESENCE, RESPONSES, Effects, Outcomes, outcomes
from latent_entry.supply.entry_game import Seating
from latent_entry.supply.fixed_entry import fixed_entry
from latent_entry.supply.offers import Offers
from latent_entry.supply.pricing import cell_values, solve_prices
from latent_entry.supply.scenario import Scenario

_NEGLIGIBLE = 1e-7  # A configuration with a lower chance is not priced.
_RARE = 1e-4  # Several moves at once with a lower chance count as the sum of the single moves' effects.


@dataclass(frozen=True)
class Moves:
    """Configurations in one latent type that differ from the observed ones, a column each."""

    kind: int
    markets: Integers
    weights: Floats
    seats: Integers
    """Seats × configurations: the products that play."""
    present: Booleans


def likely_moves(chances: Floats, weights: Floats, seating: Seating, staying: Booleans, kind: int) -> Moves:
    """From the `chances` of all configurations, with `weights` by market.

    `staying` marks the seats that are taken if nobody moves. If the configurations have fewer digits than there
    are seats, the first stands for one brand, made of the merging products that were offered or else of them all.
    """
    players = len(chances).bit_length() - 1
    shared = len(staying) - players + 1
    offered = staying[:shared].any(axis=0)
    unmoved = 2 ** np.arange(players) @ np.vstack([offered, staying[shared:]])
    flips = np.arange(len(chances))
    digits = flips >> np.arange(players)[:, None] & 1
    chances = np.take_along_axis(chances, flips[:, None] ^ unmoved, axis=0)

    rare = (digits.sum(axis=0) > 1)[:, None] & (chances < _RARE) & (chances[0] > 0.5)
    single = digits @ (chances * rare)
    chances[rare] = 0
    chances[2 ** np.arange(players)] += single
    chances[0] = 0

    chances *= weights
    flip, column = np.nonzero(np.abs(chances) > _NEGLIGIBLE)
    present = digits[:, flip ^ unmoved[column]] > 0
    brand = present[0] & (staying[:shared] | ~offered)[:, column]
    present = np.vstack([brand, present[1:]])
    return Moves(kind, seating.markets[column], chances[flip, column], seating.seats[:, column], present)


@dataclass(frozen=True)
class ObservedMarkets:
    """The offered rows, which are in equilibrium at `prices`, and the `competition` that describes all others."""

    offers: Offers
    prices: Floats
    products: Integers
    competition: Competition
    focal: tuple[int, ...] = ()

    def entered(self, shape: tuple[int, ...]) -> Booleans:
        """Players × entry markets."""
        entered = np.zeros((len(self.competition.potential), shape[1]), dtype=bool)
        entered[self.products, self.competition.entry_markets[self.offers.markets]] = True
        return entered[: shape[0]]

    @cached_property
    def _cells(self) -> tuple[Integers, Integers]:
        """The products and demand markets of the offered rows, then of those that a new entrant would have."""
        homes = self.competition.entry_markets
        entered = self.entered((len(self.competition.potential), homes.max() + 1))
        products, markets = np.nonzero(self.competition.potential & ~entered[:, homes])
        return np.append(self.products, products), np.append(self.offers.markets, markets)

    @cached_property
    def _rows(self) -> Integers:
        """Products × demand markets: the number of each of `_cells`, or −1."""
        rows = np.full(self.competition.potential.shape, -1)
        rows[self._cells] = np.arange(len(self._cells[0]))
        return rows

    def effects(self, scenario: Scenario, moves: Sequence[Moves], corrections: Sequence[Moves]) -> Effects:
        """Those with entry fixed, after the `moves`. The `corrections` lead from there to other equilibria."""
        firms = self.competition.firms
        sizes = self.competition.sizes
        fixed = fixed_entry(self.offers, self.prices, self.products, firms[self.products], sizes, scenario, self.focal)
        products, markets = self._cells
        added = ((0, 0), (0, 0), (0, len(products) - len(self.products)))
        unmoved = Outcomes(np.pad(fixed.after.rows, added)[:, 0], fixed.after.markets[:, 0])
        after, error = self._moved(scenario, moves, unmoved, unmoved)
        return replace(
            fixed,
            markets=markets,
            products=products,
            firms=firms[products],
            heirs=np.append(fixed.heirs, np.arange(len(self.products), len(products))),
            before=Outcomes(np.pad(fixed.before.rows, added), fixed.before.markets),
            after=after.of_one_type(),
            other=self._moved(scenario, corrections, after, unmoved)[0].of_one_type() if corrections else None,
            foc_error=max(fixed.foc_error, error),
        )

    def _moved(
        self, scenario: Scenario, moves: Sequence[Moves], start: Outcomes, unmoved: Outcomes
    ) -> tuple[Outcomes, float]:
        """`start`, with the moves' weights taken from the `unmoved` outcomes and given to their own."""
        count = len(self.competition.sizes)
        rows = start.rows.copy()
        by_market = start.markets.copy()
        taken = np.zeros(count)
        worst = 0.0
        for batch in moves:
            markets, weights, cells, cases = self._cases(batch)
            offers, prices = self._offers(cells, cases, batch.kind)
            products = self._cells[0][cells]
            changed = scenario.apply(offers, products, self.competition.firms[products], prices, markets[cases])
            kept = np.flatnonzero(changed.kept)
            offers = changed.offers.take(kept, cases[kept])
            prices, sales, error = solve_prices(offers, prices[kept])
            priced = outcomes(offers, prices, sales, len(markets))
            for place in range(RESPONSES):
                np.add.at(rows[place], cells[kept], weights[offers.markets] * priced.rows[place])
            for total, values in zip(by_market, priced.markets, strict=True):
                np.add.at(total, markets, weights * values)
            np.add.at(taken, markets, weights)
            worst = max(worst, error)
        rows -= taken[self._cells[1]] * unmoved.rows
        by_market -= taken * unmoved.markets
        rows[:, rows[PRESENCE] < 1e-12] = 0  # All that is left of a product sure to go is rounding.
        return Outcomes(rows, by_market), worst

    def _cases(self, moves: Moves) -> tuple[Integers, Floats, Integers, Integers]:
        """A case is a configuration in one demand market: the market and weight of each, then its rows' cells
        and cases."""
        homes = self.competition.entry_markets
        counts = np.bincount(homes)
        repeats = counts[moves.markets]
        move = np.repeat(np.arange(len(repeats)), repeats)
        place = np.arange(len(move)) - (np.cumsum(repeats) - repeats)[move]
        markets = self._by_home[(np.cumsum(counts) - counts)[moves.markets[move]] + place]

        rows = self._rows[:, markets]
        present = (rows >= 0) & (rows < len(self.products))  # Products outside the game stay as they were.
        present[moves.seats[:, move], np.arange(len(move))] = moves.present[:, move]
        products, cases = np.nonzero(present & (rows >= 0))
        return markets, moves.weights[move], rows[products, cases], cases

    @cached_property
    def _by_home(self) -> Integers:
        return np.argsort(self.competition.entry_markets, kind="stable")

    def _offers(self, cells: Integers, cases: Integers, kind: int) -> tuple[Offers, Floats]:
        """These cells in their cases, and prices from which to start."""
        competition = self.competition
        products = self._cells[0][cells]
        markets = self._cells[1][cells]
        seen = cells < len(self.products)
        rows = np.where(seen, cells, 0)
        costs = np.where(seen, self.offers.costs[rows], competition.costs[products, kind, markets])
        offers = Offers(
            cases,
            np.where(seen, self.offers.quality[rows], competition.quality[products, kind, markets]),
            costs,
            cell_values(competition.alpha, products, markets),
            competition.sigma,
            cell_values(competition.log_price, products, markets),
            None if competition.nests is None else competition.nests[products, markets],
            None if competition.owners is None else competition.owners[products],
            budget=competition.budget,
        )
        return offers, np.where(seen, self.prices[rows], 1.5 * costs)
