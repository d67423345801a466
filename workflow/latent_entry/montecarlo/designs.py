"""The Monte Carlo designs. Market characteristics are drawn once; each replication redraws everything unobserved."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd

from latent_entry.airlines.demand_model import demand_data
from latent_entry.airlines.panel import Panel
from latent_entry.arrays import Floats
from latent_entry.demand.data import DemandData
from latent_entry.simulation.airline.networks import entrant_table
from latent_entry.simulation.airline.outcomes import Game, play, solve_game, true_values
from latent_entry.simulation.airline.parameters import Airline, Parameters

AIRLINES = ("A", "B", "C", "D", "Others")
# A and B do well in the first type, C and D in the second.
_FIRST = Airline(1, 0, 0, 11_000, 2_100, (0.2, -0.2), (0.06, -0.06), (-0.5, 0.5))
_SECOND = Airline(1, 0, 0, 11_000, 2_100, (-0.2, 0.2), (-0.06, 0.06), (0.5, -0.5))
_FRINGE = Airline(1, -1.0, 0, 1, 1, (0, 0), (0, 0), (0, 0))
FINITE = Parameters(
    (_FIRST, _FIRST, _SECOND, _SECOND, _FRINGE), (0.6, 0.4), presence=15.0, quality=-6.0, cost_surprise=0.04
)


@dataclass(frozen=True)
class SimulatedSample:
    panel: Panel
    data: DemandData
    """One direction of each market. The other has the same selection, and would double the bootstrap's work."""
    truth: dict[str, float]
    both_directions: DemandData | None = None
    """What the supply side needs."""


class Design(Protocol):
    @property
    def true_types(self) -> int | None:
        """None if no finite mixture represents the design."""
        ...

    def draw(self, rng: np.random.Generator) -> SimulatedSample: ...


def exogenous_markets(names: Sequence[str], hub_sizes: Floats, sizes: Floats, rng: np.random.Generator) -> Panel:
    """Independent markets of one quarter, without airport effects. `hub_sizes` is airlines × markets."""
    numbers = np.arange(len(sizes))
    markets = pd.DataFrame({"market": numbers, "route": numbers, "year": 1, "quarter": 1, "airport1": 1, "airport2": 2})
    columns = {
        "potential": hub_sizes > 0,
        "hub_size": hub_sizes,
        "presence": hub_sizes / 1000,
        "activity": hub_sizes / hub_sizes.sum(axis=0),
    }
    markets = markets.assign(size=sizes, distance=rng.uniform(300, 2000, len(sizes)))
    return Panel(markets, entrant_table(names, columns))


def oligopoly_markets(markets: int, rng: np.random.Generator) -> Panel:
    """Four potential entrants everywhere, and a fringe of varying strength in half of the markets, mostly small ones.

    A weak rival lowers margins more, for a given loss of share, than a strong one. That contrast is what
    separates the price coefficient from the nesting parameter in a sample this small. Size shifts entry but not
    demand, so tying the fringe to it makes the instruments move with the selection bias.
    """
    hub_sizes = rng.uniform(0, 100, (len(AIRLINES), markets))
    rank = rng.random(markets)
    hub_sizes[-1] = (rng.random(markets) > rank) * rng.uniform(30, 100, markets)
    return exogenous_markets(AIRLINES, hub_sizes, 1.5e6 + 3e6 * rank, rng)


def without_selection(parameters: Parameters) -> Parameters:
    """The types still shift fixed costs, so the first step is regular, but they leave ξ and ω alone."""
    zeros = (0.0,) * len(parameters.type_probabilities)
    airlines = (replace(airline, demand_shifts=zeros, cost_shifts=zeros) for airline in parameters.airlines)
    return replace(parameters, airlines=tuple(airlines))


@dataclass(frozen=True)
class FiniteTypes:
    """The paper's structural model, as in the simulated source."""

    panel: Panel
    parameters: Parameters

    @property
    def true_types(self) -> int:
        return len(self.parameters.type_probabilities)

    @cached_property
    def game(self) -> Game:
        no_effects = np.zeros((len(self.panel.airlines), 1))
        return solve_game(self.panel, self.parameters, no_effects, no_effects)

    def draw(self, rng: np.random.Generator) -> SimulatedSample:
        return _observe(self.game, rng)


@dataclass(frozen=True)
class NormalShocks:
    """No types. The players' demand shocks are jointly normal and all of them know every one at entry."""

    panel: Panel
    parameters: Parameters
    spread: float = 0.25
    correlation: float = 0.3
    true_types = None

    def shocks(self, rng: np.random.Generator) -> Floats:
        """Airlines × markets; zero for the fringe."""
        common, *own = rng.normal(0, self.spread, (1 + self.panel.players, len(self.panel.markets)))
        shocks = np.sqrt(self.correlation) * common + np.sqrt(1 - self.correlation) * np.array(own)
        return np.pad(shocks, ((0, 1), (0, 0)))

    def draw(self, rng: np.random.Generator) -> SimulatedSample:
        shocks = self.shocks(rng)
        return _observe(solve_game(self.panel, self.parameters, shocks, np.zeros_like(shocks)), rng)


def without_types(parameters: Parameters) -> Parameters:
    airlines = (
        replace(airline, demand_shifts=(0,), cost_shifts=(0,), fixed_cost_shifts=(0,))
        for airline in parameters.airlines
    )
    return replace(parameters, airlines=tuple(airlines), type_probabilities=(1.0,))


def _observe(game: Game, rng: np.random.Generator) -> SimulatedSample:
    outcome = play(game, rng)
    panel, products = outcome.panel, outcome.products
    outbound = demand_data(panel, products[products["direction"] == 0])
    return SimulatedSample(panel, outbound, true_values(game, outcome), demand_data(panel, products))
