"""The entry game given one latent type: prices in every configuration, then who enters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.errors import InputError
from latent_entry.supply.best_responses import TOLERANCE, EntryGames, expected_profits
from latent_entry.supply.effects import Outcomes, outcomes
from latent_entry.supply.offers import Offers
from latent_entry.supply.pricing import solve_prices
from latent_entry.supply.private_costs import ADDITIVE, PROPORTIONAL, PrivateCosts
from latent_entry.supply.profits import PricingGame, batches

MAX_PLAYERS = 14
_CELLS = 2**18  # players × configurations × markets that are held at a time


@dataclass(frozen=True)
class Seating:
    """Entry markets with the same number of players. `seats` is players × markets, and holds products."""

    markets: Integers
    seats: Integers
    merging: int = 0
    """How many of the first seats belong to one firm."""

    @property
    def cells(self) -> tuple[Integers, Integers]:
        """Picks the seats from an array of products × entry markets."""
        return self.seats, self.markets


def seatings(
    players: Booleans, markets: Integers, merging: Booleans | None = None, order: Sequence[int] = ()
) -> Iterator[Seating]:
    """These entry `markets` in batches. `players` and `merging` are products × all entry markets.

    Where several merging products play, they sit first, in this `order`.
    """
    products = len(players)
    players = players[:, markets]
    merging = np.zeros_like(players) if merging is None else merging[:, markets] & players
    merging = merging & (merging.sum(axis=0) > 1)
    places = np.arange(products)
    leading = np.zeros(products, dtype=int)
    leading[list(order)] = np.arange(-len(order), 0)
    ranks = np.where(merging, leading[:, None], np.where(players, places[:, None], products))
    seats = np.argsort(ranks, axis=0, kind="stable")
    kinds = players.sum(axis=0) * (products + 1) + merging.sum(axis=0)
    for kind in np.unique(kinds).tolist():
        count, together = divmod(kind, products + 1)
        alike = np.flatnonzero(kinds == kind)
        for batch in batches(alike, np.full(len(alike), count * 2**count), _CELLS):
            yield Seating(markets[batch], seats[:count, batch], together)


def require_solvable(potential: Booleans, owners: Integers) -> None:
    """`potential` is players × entry markets, and `owners` are the players'."""
    if len(np.unique(owners)) < len(owners):
        raise InputError("Free entry needs firms with one product each. With portfolios, keep entry fixed.")
    most = potential.sum(axis=0).max()
    if most > MAX_PLAYERS:
        raise InputError(
            f"Free entry is solved for up to {MAX_PLAYERS} potential entrants in a market, and one has {most}. "
            "Group the small firms, or keep entry fixed."
        )


@dataclass(frozen=True)
class Candidates:
    """Everything that may be offered, a row each. The markets of `offers` are demand markets."""

    offers: Offers
    products: Integers
    entry_markets: Integers
    """By demand market, like `sizes`."""
    sizes: Floats

    @property
    def homes(self) -> Integers:
        """The entry market of each row."""
        return self.entry_markets[self.offers.markets]

    def marked(self, rows: Booleans, shape: tuple[int, ...]) -> Booleans:
        """Players × entry markets: where some of these rows are."""
        rows = rows & (self.products < shape[0])
        marks = np.zeros(shape, dtype=bool)
        marks[self.products[rows], self.homes[rows]] = True
        return marks

    def seated(self, seating: Seating, kept: Booleans | None = None) -> tuple[Integers, Integers, Integers]:
        """The rows in these markets; the column of each one's market; and its seat, or −1 if it does not play."""
        columns = np.full(max(self.entry_markets.max(), seating.markets.max()) + 1, -1)
        columns[seating.markets] = np.arange(len(seating.markets))
        columns = columns[self.homes]
        rows = np.flatnonzero(columns >= 0 if kept is None else (columns >= 0) & kept)
        matches = seating.seats[:, columns[rows]] == self.products[rows]
        return rows, columns[rows], np.arange(1, len(matches) + 1) @ matches - 1


class PricedConfigurations:
    """The pricing equilibria of a seating's configurations: all of them, or those with these `codes`.

    Only the `kept` rows are offered. With `one_brand`, the merging seats count as a single first one.
    """

    def __init__(
        self,
        candidates: Candidates,
        seating: Seating,
        kept: Booleans | None = None,
        codes: Integers | None = None,
        one_brand: bool = False,
    ) -> None:
        self.rows, columns, seats = candidates.seated(seating, kept)
        spare = max(seating.merging - 1, 0) if one_brand else 0
        seats = np.where(seats < 0, -1, np.maximum(seats - spare, 0))
        players = len(seating.seats) - spare
        codes = np.arange(2**players) if codes is None else codes
        self.demand_markets, first, demand = np.unique(
            candidates.offers.markets[self.rows], return_index=True, return_inverse=True
        )
        self._columns = columns[first]

        digits = 2 ** (seats + 1) // 2  # Zero for a product that does not play.
        present = codes[:, None] & digits == digits
        configuration, self._row = np.nonzero(present)
        cases = configuration * len(self.demand_markets) + demand[self._row]
        self._offers = candidates.offers.take(self.rows[self._row], cases)
        self._prices, self._sales, self.foc_error = solve_prices(self._offers)

        earned = self._sales.quantities * (self._prices - self._offers.costs)
        earned *= candidates.sizes[self.demand_markets][demand][self._row]
        markets = len(seating.markets)
        cells = ((seats + 1) * len(codes) * markets + columns)[self._row] + configuration * markets
        totals = np.bincount(cells, earned, (players + 1) * len(codes) * markets)
        self.profits = totals.reshape(players + 1, len(codes), markets)[1:]
        """Players × configurations × markets."""

    def outcomes(self, chances: Floats, raised: Sequence[Booleans] = ()) -> Outcomes:
        """Of `rows` and `demand_markets`, when configurations have these `chances`. `raised` is by candidate."""
        chances = chances.take(self._columns, axis=1)
        raised = [firm[self.rows][self._row] for firm in raised]
        each = outcomes(self._offers, self._prices, self._sales, chances.size, raised)
        weights = chances.ravel()[self._offers.markets]
        rows = [np.bincount(self._row, weights * values, len(self.rows)) for values in each.rows]
        by_market = each.markets.reshape(len(each.markets), *chances.shape)
        return Outcomes(np.array(rows), np.einsum("kcm,cm->km", by_market, chances))


def settled(games: EntryGames, start: Floats) -> tuple[Floats, float]:
    """Equilibrium beliefs from these entry probabilities, and their largest gap to a best response."""
    beliefs, errors = games.solve(games.beliefs(start))
    missed = np.count_nonzero(~(errors <= TOLERANCE))
    if missed:
        raise InputError(
            f"Best responses did not settle in {missed:,} markets: the private shocks are too small beside the "
            "profits at stake there."
        )
    return beliefs, float(errors.max())


def entry_equilibrium(
    game: PricingGame, consumers: Floats, fixed_costs: Floats, scales: Floats, proportional: bool = False
) -> tuple[Floats, Floats]:
    """Entry probabilities P = Λ((VP^P − fc) / σ_η) and the expected profits VP^P, each as products × markets.

    With `proportional` shocks, P = Λ((ln VP^P − ln fc) / τ). `scales` is products × 1. Where there are several
    equilibria, this is the one that damped best responses reach from a market that nobody enters, so the choice
    depends on the market's characteristics alone.
    """
    shape = game.potential.shape
    form = PROPORTIONAL if proportional else ADDITIVE
    costs = PrivateCosts(np.broadcast_to(form.payoff(fixed_costs), shape), np.broadcast_to(scales, shape), form)
    products, markets = np.nonzero(game.potential)
    candidates = Candidates(game.offers(products, markets, markets), products, np.arange(len(consumers)), consumers)
    probabilities = np.zeros(shape)
    expected = np.zeros(shape)
    for seating in seatings(game.players, np.flatnonzero(game.players.any(axis=0))):
        games = EntryGames(PricedConfigurations(candidates, seating).profits, costs[seating.cells])
        beliefs, _ = settled(games, np.zeros(seating.seats.shape))
        probabilities[seating.cells] = games.respond(beliefs)
        expected[seating.cells] = expected_profits(games.profits, beliefs)
    return probabilities, expected
