"""The entry game given one latent type: prices in every configuration, then who enters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers, pair_numbers
from latent_entry.errors import InputError
from latent_entry.supply.best_responses import TOLERANCE, EntryGames
from latent_entry.supply.effects import Outcomes, outcomes
from latent_entry.supply.offers import Offers
from latent_entry.supply.pricing import solve_prices
from latent_entry.supply.profits import PricingGame

_CELLS = 2**17  # products in configurations that are held at a time


@dataclass(frozen=True)
class Candidates:
    """Everything that may be offered, a row each. The markets of `offers` are demand markets."""

    offers: Offers
    products: Integers
    entry_markets: Integers
    """By demand market, like `sizes`."""
    sizes: Floats
    passive: Booleans | None = None

    def tables(self, rows: Integers, pair: Sequence[int] = ()) -> Iterator["PricedConfigurations"]:
        """The markets of these `rows`, in batches. One firm decides on the `pair` of products."""
        products, markets = self.products[rows], self.entry_markets[self.offers.markets[rows]]
        plays = np.ones(len(rows), dtype=bool) if self.passive is None else ~self.passive[products]
        players = np.zeros((max([self.products.max(), *pair]) + 1, self.entry_markets.max() + 1), dtype=bool)
        players[products[plays], markets[plays]] = True
        order = np.array([*pair, *np.setdiff1d(np.arange(len(players)), pair)])
        kinds = (2 * players.sum(axis=0) + (players[list(pair)].sum(axis=0) == 2))[markets]
        for kind in np.unique(kinds).tolist():
            count, joint = divmod(kind, 2)
            alike = np.flatnonzero(kinds == kind)
            place = pair_numbers(markets[alike])
            batches = (np.cumsum(np.bincount(place)) * 2**count // (2 * _CELLS))[place]
            for batch in np.unique(batches):
                chosen = alike[batches == batch]
                here = np.unique(markets[chosen])
                seats = order[np.nonzero(players[:, here][order].T)[1]].reshape(len(here), count).T
                yield PricedConfigurations(self, rows[chosen], here, seats, bool(joint))


class PricedConfigurations:
    """The pricing equilibrium of every configuration of some entry `markets`. `seats` is players × markets."""

    def __init__(self, candidates: Candidates, rows: Integers, markets: Integers, seats: Integers, joint: bool) -> None:
        self.rows, self.markets, self.seats, self._joint = rows, markets, seats, joint
        self.demand_markets, demand = np.unique(candidates.offers.markets[rows], return_inverse=True)
        self._homes = np.searchsorted(markets, candidates.entry_markets[self.demand_markets])
        seated = seats[:, self._homes[demand]] == candidates.products[rows]
        digits = 2 ** np.arange(len(seats)) @ seated  # Zero for a product that does not play.
        present = np.arange(2 ** len(seats))[:, None] & digits == digits
        configuration, self._row = np.divmod(np.flatnonzero(present), len(rows))
        cases = configuration * len(self._homes) + demand[self._row]
        self._offers = candidates.offers.take(rows[self._row], cases)
        self._prices, self._sales, self.foc_error = solve_prices(self._offers)

        earned = self._sales.quantities * (self._prices - self._offers.costs)
        earned *= candidates.sizes[self.demand_markets][demand][self._row]
        shape = len(seats) + 1, len(present), len(markets)
        first = (np.arange(1, shape[0]) @ seated) * shape[1] * shape[2] + self._homes[demand]
        totals = np.bincount(first[self._row] + configuration * shape[2], earned, int(np.prod(shape)))
        self._profits = totals.reshape(shape)[1:]

    def games(self, fixed_costs: Floats, scales: Floats) -> EntryGames:
        """The arguments are products × entry markets."""
        cells = self.seats, self.markets
        return EntryGames(self._profits, fixed_costs[cells], scales[cells], self._joint)

    def outcomes(self, chances: Floats, raised: Sequence[Booleans] = ()) -> Outcomes:
        """Of `rows` and `demand_markets`, when configurations have these `chances`. `raised` is by candidate."""
        chances = chances.take(self._homes, axis=1)
        raised = [firm[self.rows][self._row] for firm in raised]
        each = outcomes(self._offers, self._prices, self._sales, chances.size, raised)
        weights = chances.ravel()[self._offers.markets]
        rows = [np.bincount(self._row, weights * values, len(self.rows)) for values in each.rows]
        return Outcomes(np.array(rows), np.einsum("kcm,cm->km", each.markets.reshape(-1, *chances.shape), chances))


def settled(games: EntryGames, start: Floats) -> tuple[Floats, float]:
    """Equilibrium beliefs from these entry probabilities, and their largest gap to a best response."""
    beliefs, errors = games.solve(games.beliefs(start))
    if missed := np.count_nonzero(~(errors <= TOLERANCE)):
        raise InputError(
            f"Best responses did not settle in {missed:,} markets: the private shocks are too small beside the "
            "profits at stake there."
        )
    return beliefs, float(errors.max())


def entry_equilibrium(
    game: PricingGame, consumers: Floats, fixed_costs: Floats, scales: Floats
) -> tuple[Floats, Floats]:
    """Entry probabilities P = Λ((VP^P − fc) / σ_η) and the expected profits VP^P, each as products × markets.

    `scales` is products × 1. Where there are several equilibria, this is the one that damped best responses
    reach from a market that nobody enters, so the choice depends on the market's characteristics alone.
    """
    products, markets = np.nonzero(game.potential)
    candidates = Candidates(
        game.offers(products, markets, markets), products, np.arange(len(consumers)), consumers, game.fixed
    )
    probabilities, expected = np.zeros((2, *game.potential.shape))
    fixed_costs, scales = (np.broadcast_to(part, expected.shape) for part in (fixed_costs, scales))
    for table in candidates.tables(np.arange(len(products))):
        games, cells = table.games(fixed_costs, scales), (table.seats, table.markets)
        beliefs = settled(games, np.zeros(table.seats.shape))[0]
        probabilities[cells], expected[cells] = games.respond(beliefs), games.expected_profits(beliefs)
    return probabilities, expected
