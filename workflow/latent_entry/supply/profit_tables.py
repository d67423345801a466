"""Every player's profit in every entry configuration. Entry costs and the games after a change both need them."""

import numpy as np
from scipy import sparse

from latent_entry.arrays import Booleans, Floats
from latent_entry.supply.best_responses import expected_profits
from latent_entry.supply.competition import Competition
from latent_entry.supply.entry_game import Candidates, PricedConfigurations, Seating, seatings
from latent_entry.supply.markups import subset_profits
from latent_entry.supply.offers import group_maxima, group_values
from latent_entry.supply.pricing import FOC_TOLERANCE, require_prices_exist
from latent_entry.supply.profits import MAX_ENUMERATED
from latent_entry.supply.progress import logged_progress

_KEPT = 2**25  # profits that are kept in memory, 270 MB; beyond that they are computed again
_MOST_PASSIVE = 4  # products outside the game that are priced in blocks with the players
_WEAKEST = -300.0  # the log of a product's appeal beside the strongest one's, below which blocks lose digits


class ProfitTables:
    """For players with one product each. `shape` is players × entry markets."""

    def __init__(self, competition: Competition, shape: tuple[int, ...]) -> None:
        self.competition = competition
        self.players = competition.players(shape)
        self.candidates = [competition.candidates(kind) for kind in range(competition.quality.shape[1])]
        self.foc_error = 0.0
        self._counts = self.players.sum(axis=0)
        self._columns = np.zeros(shape[1], dtype=int)
        self._kept: dict[tuple[int, int], Floats] = {}

    @property
    def enumerable(self) -> bool:
        return bool(self._counts.max() <= MAX_ENUMERATED)

    def expected(self, beliefs: Floats) -> Floats:
        """VP^P as players × types × entry markets, when rivals enter with these `beliefs`."""
        values = np.zeros(beliefs.shape)
        size = len(self.candidates) * (self._counts * 2.0**self._counts).sum()
        advance = logged_progress("Expected profits", int(size))
        parts: dict[tuple[int, int], list[Floats]] = {}
        for seating in seatings(self.players, np.flatnonzero(self._counts)):
            for kind in range(len(self.candidates)):
                profits = self.profits(kind, seating)
                values[:, kind][seating.cells] = expected_profits(profits, beliefs[:, kind][seating.cells])
                parts.setdefault((kind, len(profits)), []).extend([profits] if size <= _KEPT else [])
                advance(profits.size)
        if size <= _KEPT:
            self._kept = {key: np.concatenate(batches, axis=2) for key, batches in parts.items()}
            for count in np.unique(self._counts):
                self._columns[self._counts == count] = np.arange(np.count_nonzero(self._counts == count))
        return values

    def alone(self, shape: tuple[int, ...]) -> Floats:
        """The profits without any other player, in this `shape` of players × types × entry markets."""
        values = np.zeros(shape)
        for seating in seatings(self.players, np.flatnonzero(self._counts)):
            seats = np.arange(len(seating.seats))
            for kind, candidates in enumerate(self.candidates):
                profits = PricedConfigurations(candidates, seating, codes=2**seats).profits
                values[:, kind][seating.cells] = profits[seats, seats]
        return values

    def profits(self, kind: int, seating: Seating) -> Floats:
        """Seats × configurations × markets."""
        count = len(seating.seats)
        if (kind, count) not in self._kept:
            return self.priced(self.candidates[kind], seating)
        # What is kept has the products in their own order.
        kept = self._kept[kind, count]
        places = seating.seats.argsort(axis=0).argsort(axis=0)
        digits = np.arange(2**count)[:, None] >> np.arange(count) & 1
        within = (digits @ 2**places) * kept.shape[2] + self._columns[seating.markets]
        return kept.take(places[:, None] * kept[0].size + within)

    def priced(
        self,
        candidates: Candidates,
        seating: Seating,
        kept: Booleans | None = None,
        merged: bool = False,
        one_brand: bool = False,
    ) -> Floats:
        """Seats × configurations × markets, for these candidates' `kept` rows.

        With `one_brand` the merging seats count as one. If `merged`, only the configurations in which all of them
        are taken are priced; otherwise the values of those are not to be used.
        """
        together = seating.merging if merged or one_brand else 0
        profits = self._in_blocks(candidates, seating, kept, together, merged, one_brand)
        if profits is not None:
            return profits
        digits = 1 if one_brand else together
        codes = np.arange(2 ** (len(seating.seats) - together + digits))
        if merged:
            codes = codes[2**digits - 1 :: 2**digits]
        priced = PricedConfigurations(candidates, seating, kept, codes, one_brand)
        self.foc_error = max(self.foc_error, priced.foc_error)
        return priced.profits

    def _in_blocks(
        self,
        candidates: Candidates,
        seating: Seating,
        kept: Booleans | None,
        together: int,
        merged: bool,
        one_brand: bool,
    ) -> Floats | None:
        """As `priced`, by the faster way that one nest and one price slope allow; None where that does not serve."""
        offers = candidates.offers
        simple = offers.nests is None and offers.fixed is None and self.competition.owners is None
        if not (simple and offers.form.has_markups):
            return None
        rows, columns, seats = candidates.seated(seating, kept)
        count = len(seating.seats)
        passive, places = np.unique(candidates.products[rows[seats < 0]], return_inverse=True)
        if len(passive) > _MOST_PASSIVE or not len(rows):
            return None
        seats[seats < 0] = count + places
        offers = offers.take(rows)
        require_prices_exist(offers.slopes(offers.costs), offers.sigma)
        with np.errstate(all="ignore"):
            logs = offers.utility(offers.costs) / (1 - offers.sigma)
            levels = group_maxima(offers.markets, logs)
            logs -= levels[offers.markets]
        if not logs.min() > _WEAKEST:
            return None
        appeal = np.zeros((count + len(passive), len(levels)))
        appeal[seats, offers.markets] = np.exp(logs)

        # A firm with one markup is one seller with the sum of its products' appeal, and they share its profit so.
        joined = appeal[:together].sum(axis=0, keepdims=True)
        if merged:
            sellers = np.vstack([appeal[together:], joined])
            profits, error = subset_profits(offers.form, offers.sigma, sellers, levels, count - together)
            parts = 1.0 if one_brand else (appeal[:together] / (joined + 1e-300))[:, None]
            profits = np.concatenate([parts * profits[-1:], profits[: count - together]])
        else:
            sellers = np.vstack([joined, appeal[together:]]) if one_brand else appeal
            players = len(sellers) - len(passive)
            profits, error = subset_profits(offers.form, offers.sigma, sellers, levels, players)
            profits = profits[:players]
        if not error <= FOC_TOLERANCE:
            return None
        self.foc_error = max(self.foc_error, error)

        profits *= group_values(offers.markets, candidates.sizes[candidates.offers.markets[rows]])
        homes = group_values(offers.markets, columns)
        if np.array_equal(homes, np.arange(len(seating.markets))):
            return profits
        adding = sparse.csr_array(
            (np.ones(len(homes)), (homes, np.arange(len(homes)))), (len(seating.markets), len(homes))
        )
        totals = adding @ profits.reshape(-1, len(homes)).T
        return np.ascontiguousarray(totals.T).reshape(*profits.shape[:2], -1)
