"""The simulated industry's true parameters. Money is in hundreds of dollars, distance in thousands of miles."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from latent_entry.arrays import Floats


@dataclass(frozen=True)
class Airline:
    """The three tuples hold one shift for each latent type, and are centred before use."""

    coverage: float
    """Share of airports at which it operates."""
    quality: float
    log_cost: float
    fixed_cost: float
    """A quarter, on a route of 1,000 miles."""
    sigma_eta: float
    demand_shifts: tuple[float, ...]
    cost_shifts: tuple[float, ...]
    fixed_cost_shifts: tuple[float, ...]
    """As shares of `fixed_cost`."""


# The types are leisure, business and thin routes.
AIRLINES = {
    "AA": Airline(0.88, 0.2, 0.10, 24000, 4000, (-0.2, 0.5, -0.3), (0.0, 0.06, -0.06), (0.1, -0.1, 0.0)),
    "DL": Airline(0.94, 0.3, 0.10, 24000, 4000, (0.1, 0.4, -0.5), (0.0, 0.06, -0.06), (0.0, -0.1, 0.1)),
    "UA": Airline(0.90, 0.0, 0.12, 17000, 3000, (-0.3, 0.5, -0.1), (0.0, 0.06, -0.06), (0.1, -0.1, 0.0)),
    "US": Airline(0.86, -0.4, 0.05, 13000, 2200, (0.2, 0.3, -0.5), (0.0, 0.06, -0.06), (0.0, -0.1, 0.1)),
    "WN": Airline(0.86, 0.4, -0.15, 30000, 5000, (0.5, -0.2, -0.3), (0.04, 0.0, -0.06), (-0.1, 0.1, 0.0)),
    "LCC": Airline(0.84, -0.9, -0.25, 10000, 1700, (0.5, -0.4, -0.1), (0.04, 0.0, -0.06), (-0.1, 0.1, 0.0)),
}
# No player: it flies every pair between its few airports, whatever the type.
OTHERS = Airline(0.15, -0.4, -0.15, 0, 1, (0, 0, 0), (0, 0, 0), (0, 0, 0))


@dataclass(frozen=True)
class Parameters:
    airlines: tuple[Airline, ...]
    """The players, then the group of others."""
    type_probabilities: tuple[float, ...] = (0.42, 0.33, 0.25)
    price: float = -1.0
    within_share: float = 0.6
    distance: float = 0.9
    distance_sq: float = -0.2
    presence: float = 100.0
    cost_distance: float = 0.9
    cost_distance_sq: float = -0.2
    quality: float = -4.8
    log_cost: float = -0.7
    fixed_cost_distance: float = 0.0
    """Proportional rise in fixed cost for each 1,000 miles."""
    demand_surprise: float = 0.1
    cost_surprise: float = 0.08
    """Standard deviations of the parts of ξ and ω that appear only after entry."""

    def by_airline(self, name: str) -> Floats:
        """Airlines × 1."""
        return np.array([[getattr(airline, name)] for airline in self.airlines], dtype=float)

    def by_type(self, name: str) -> Floats:
        """Airlines × types, with mean zero under the type probabilities."""
        shifts = self.by_airline(name)[:, 0]
        return shifts - (shifts @ self.type_probabilities)[:, None]


def airline_profiles(players: Sequence[str]) -> tuple[Airline, ...]:
    """A group named as in the paper gets that profile. Any other takes the unused ones in turn."""
    spare = cycle([name for name in AIRLINES if name not in players] + list(AIRLINES))
    return (*(AIRLINES[name if name in AIRLINES else next(spare)] for name in players), OTHERS)
