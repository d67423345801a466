"""The simulated industry's true parameters. Money is in hundreds of dollars, distance in thousands of miles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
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
    """For a route and quarter, in both directions."""
    sigma_eta: float
    demand_shifts: tuple[float, ...]
    cost_shifts: tuple[float, ...]
    fixed_cost_shifts: tuple[float, ...]
    """In logs, like `cost_shifts`."""


# Type 1 suits the low-cost airlines, type 2 the network airlines, and type 3 nobody. Where travellers value an
# airline more, serving them costs more too. Levels are set so that entry is about as frequent as in the paper.
AIRLINES = {
    "AA": Airline(0.82, 0.2, 0.10, 31_500, 5_200, (0.04, -0.04, 0.0), (0.02, -0.02, 0.0), (0.2, -0.9, 0.6)),
    "DL": Airline(0.88, 0.3, 0.10, 22_200, 3_700, (0.15, -0.19, 0.0), (0.05, -0.06, 0.0), (-0.1, -0.8, 0.85)),
    "UA": Airline(0.84, 0.0, 0.12, 15_000, 2_500, (0.11, -0.19, 0.04), (0.04, -0.06, 0.01), (0.5, -1.0, 0.3)),
    "US": Airline(0.80, -0.4, 0.05, 11_700, 2_000, (0.08, -0.04, -0.04), (0.03, -0.01, -0.01), (-0.3, -0.6, 0.8)),
    "WN": Airline(0.80, 0.4, -0.15, 24_000, 4_000, (0.19, -0.15, -0.15), (0.06, -0.05, -0.05), (-0.7, 0.1, 0.5)),
    "LCC": Airline(0.78, -0.9, -0.25, 7_000, 1_200, (0.04, -0.04, 0.0), (0.02, -0.02, 0.0), (-0.8, 0.5, 0.3)),
}
# No player: it flies every pair between its few airports, whatever the type.
OTHERS = Airline(0.24, -0.4, -0.15, 1, 1, (0, 0, 0), (0, 0, 0), (0, 0, 0))


@dataclass(frozen=True)
class Parameters:
    airlines: tuple[Airline, ...]
    """The players, then the group of others."""
    type_probabilities: tuple[float, ...] = (0.42, 0.33, 0.25)
    price: float = -1.0
    within_share: float = 0.6
    distance: float = 1.4
    distance_sq: float = -0.28
    presence: float = 130.0
    cost_distance: float = 0.9
    cost_distance_sq: float = -0.2
    fixed_cost_hub: float = -0.05
    fixed_cost_distance: float = 0.1
    """As shares of an airline's `fixed_cost`: for a standard deviation of its hub size, and for 1,000 miles."""
    quality: float = -4.9
    log_cost: float = -0.55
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


@dataclass(frozen=True)
class Preset:
    """One value of the setting `simulation.industry`."""

    profiles: Mapping[str, Airline]
    shared: Parameters
    """What is no player's own. Its only airline is the group of others."""
    pairs: int
    """Unless `simulation.pairs` says otherwise."""

    def parameters(self, players: Sequence[str]) -> Parameters:
        """A group named as in the paper gets that profile. Any other takes the unused ones in turn."""
        spare = cycle([name for name in self.profiles if name not in players] + list(self.profiles))
        profiles = [self.profiles[name if name in self.profiles else next(spare)] for name in players]
        return replace(self.shared, airlines=(*profiles, *self.shared.airlines))


def _with_two_types(airline: Airline, demand_gap: float, fixed_cost_gap: float) -> Airline:
    """The gaps are the first type's shifts less the second's."""
    return replace(
        airline,
        demand_shifts=(demand_gap, 0.0),
        cost_shifts=(0.3 * demand_gap, 0.0),
        fixed_cost_shifts=(fixed_cost_gap, 0.0),
    )


# Type 1 has more demand, and is cheap to serve for the low-cost airlines and dear for the others. The gaps in
# fixed cost are wide so that a small sample shows the types; they were chosen for that, and not to be realistic.
_TWO_TYPE_GAPS = {
    "AA": (0.1, 1.75),
    "DL": (0.25, 2.0),
    "UA": (0.2, 1.9),
    "US": (0.1, 1.75),
    "WN": (0.25, -1.2),
    "LCC": (0.1, -1.45),
}
PRESETS = {
    "two_types": Preset(
        {name: _with_two_types(AIRLINES[name], *gaps) for name, gaps in _TWO_TYPE_GAPS.items()},
        Parameters((_with_two_types(OTHERS, 0, 0),), (0.55, 0.45), demand_surprise=0.15, cost_surprise=0.04),
        pairs=500,
    ),
    "three_types": Preset(AIRLINES, Parameters((OTHERS,)), pairs=700),
}
