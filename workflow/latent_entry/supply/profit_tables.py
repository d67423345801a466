"""Every player's profit in every entry configuration. Entry costs and the games after a change both need them."""

import numpy as np

from latent_entry.arrays import Floats
from latent_entry.supply.best_responses import expected_profits
from latent_entry.supply.competition import Competition
from latent_entry.supply.entry_game import PricedConfigurations, Seating, seatings
from latent_entry.supply.profits import MAX_ENUMERATED
from latent_entry.supply.progress import logged_progress

_KEPT = 2**25  # profits that are kept in memory, 270 MB; beyond that they are computed again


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
            priced = PricedConfigurations(self.candidates[kind], seating)
            self.foc_error = max(self.foc_error, priced.foc_error)
            return priced.profits
        # What is kept has the products in their own order.
        kept = self._kept[kind, count]
        places = seating.seats.argsort(axis=0).argsort(axis=0)
        digits = np.arange(2**count)[:, None] >> np.arange(count) & 1
        within = (digits @ 2**places) * kept.shape[2] + self._columns[seating.markets]
        return kept.take(places[:, None] * kept[0].size + within)
