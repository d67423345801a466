"""An airline industry with known parameters, of any size and for any airline groups."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats, Integers, generator
from latent_entry.industries.airlines.panel import MarketPanel
from latent_entry.simulation.airline.geography import Geography, draw_geography
from latent_entry.simulation.airline.networks import draw_hub_sizes, exogenous_panel, network_totals
from latent_entry.simulation.airline.outcomes import PlayedGame, SolvedGame, play, solve_game
from latent_entry.simulation.airline.parameters import PRESETS

PAPERS_AIRPORTS = 140
TYPICAL_SIZE = 3e6
SIZE_ELASTICITY = 0.9  # of passengers to market size


@dataclass(frozen=True)
class SimulatedIndustry:
    quarters: Sequence[tuple[int, int]]
    geography: Geography
    hub_sizes: Integers
    """Airlines × sample airports × quarters."""
    game: SolvedGame
    outcome: PlayedGame


def simulate_industry(
    names: Sequence[str],
    quarters: Sequence[tuple[int, int]],
    metros: int,
    pairs: int | None,
    seed: int,
    preset: str = "three_types",
) -> SimulatedIndustry:
    """`names` lists the players, then the group of others. Without `pairs` the industry has its preset's size."""
    years = sorted({year for year, _ in quarters})
    pairs = pairs or PRESETS[preset].pairs
    geography = draw_geography(metros, pairs, years, generator(seed, "simulation", "geography"))
    parameters = PRESETS[preset].parameters(names[:-1])
    # Presence is a share of the network, so a hub would be worth more to travellers in a smaller country.
    parameters = replace(parameters, presence=parameters.presence * geography.sampled / PAPERS_AIRPORTS)
    coverage = parameters.by_airline("coverage")[:, 0]
    hub_sizes = draw_hub_sizes(geography, coverage, len(quarters), generator(seed, "simulation", "hubs"))
    panel = exogenous_panel(geography, hub_sizes, names, quarters)

    rng = generator(seed, "simulation", "effects")
    demand_effects, cost_effects = _effects(panel, geography, hub_sizes, parameters.presence, rng)
    game = solve_game(panel, parameters, demand_effects, cost_effects)
    return SimulatedIndustry(quarters, geography, hub_sizes, game, play(game, generator(seed, "simulation", "play")))


def endpoints(panel: MarketPanel, geography: Geography) -> Integers:
    """2 × markets: rows of `geography.airports`."""
    codes = pd.Index(geography.airports["airport"])
    return np.array([codes.get_indexer(panel.markets[end]) for end in ("airport1", "airport2")])


def _effects(
    panel: MarketPanel, geography: Geography, hub_sizes: Integers, presence: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Sums of airport and airline × quarter effects in demand and in log cost, as airlines × markets."""
    ends = endpoints(panel, geography)
    airlines, airports, periods = hub_sizes.shape
    # The airport effect takes out the presence that every airline has at a busy airport. Otherwise profits
    # would span orders of magnitude, and entry would be all but certain or impossible in most markets.
    size = (SIZE_ELASTICITY - 1) / 2 * np.log(geography.population(geography.populations.columns[0]) / TYPICAL_SIZE)
    pairs = np.bincount(geography.pairs.ravel(), minlength=airports)
    busy = presence * pairs * (hub_sizes > 0)[:-1].mean() / network_totals(hub_sizes)[:-1].mean()

    def draw(by_airport: Floats, spread: float) -> Floats:
        by_quarter = rng.normal(0, 0.03, (airlines, periods))
        return (by_airport + rng.normal(0, spread, airports))[ends].sum(axis=0) + by_quarter[:, panel.periods]

    # Likewise each airline's effect takes out its mean presence, which is high if its network is small.
    demand = draw(size - busy, 0.05)
    potential = panel.wide("potential")
    gain = potential * (presence * panel.wide("presence") - busy[ends].sum(axis=0))
    return demand - (gain.sum(axis=1) / np.maximum(potential.sum(axis=1), 1))[:, None], draw(np.zeros(airports), 0.04)
