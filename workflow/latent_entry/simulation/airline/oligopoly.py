"""Small airline industries for Monte Carlo studies. Markets are drawn once; each sample redraws what is unobserved."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats, generator
from latent_entry.industries.airlines.frame import build_frame
from latent_entry.industries.airlines.panel import MarketPanel
from latent_entry.simulation.airline import parameters as default
from latent_entry.simulation.airline.counterfactuals import true_counterfactuals
from latent_entry.simulation.airline.industry import simulate_industry
from latent_entry.simulation.airline.networks import entrant_table
from latent_entry.simulation.airline.outcomes import DIRECTIONS, PlayedGame, SolvedGame, play, solve_game, true_values
from latent_entry.simulation.airline.parameters import Airline, Parameters
from latent_entry.simulation.general.market import Simulated
from latent_entry.supply.scenario import Scenario

Sampler = Callable[[np.random.Generator], Simulated]
AIRLINES = ("A", "B", "C", "D", "Others")
# A and B do well in the first type, C and D in the second.
_FIRST = Airline(1, 0, 0, 11_000, 2_100, (0.2, -0.2), (0.06, -0.06), (-0.5, 0.5))
_SECOND = Airline(1, 0, 0, 11_000, 2_100, (-0.2, 0.2), (-0.06, 0.06), (0.5, -0.5))
_FRINGE = Airline(1, -1.0, 0, 1, 1, (0, 0), (0, 0), (0, 0))
FINITE = Parameters(
    (_FIRST, _FIRST, _SECOND, _SECOND, _FRINGE), (0.6, 0.4), presence=15.0, quality=-6.0, cost_surprise=0.04
)
MERGING = (0, 1)  # They prefer the same type, so they often meet.


def observed(panel: MarketPanel, products: pd.DataFrame, truth: dict[str, float]) -> Simulated:
    """One direction of each market, with the travellers of both. The other has the same selection."""
    frame = build_frame(panel.markets, panel.entrants, products).query("direction == 0")
    return Simulated(frame.assign(size=2 * frame["size"]), pd.Series(truth).rename({"price": "prices"}))


def exogenous_markets(names: Sequence[str], hub_sizes: Floats, sizes: Floats, rng: np.random.Generator) -> MarketPanel:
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
    return MarketPanel(markets, entrant_table(names, columns))


def oligopoly_markets(markets: int, seed: int) -> MarketPanel:
    """Four potential entrants everywhere, and a fringe of varying strength in half of the markets, mostly small ones.

    A weak rival lowers margins more, for a given loss of share, than a strong one. That contrast is what
    separates the price coefficient from the nesting parameter in a sample this small. Size shifts entry but not
    demand, so tying the fringe to it makes the instruments move with the selection bias.
    """
    rng = generator(seed, "montecarlo", "markets")
    hub_sizes = rng.uniform(0, 100, (len(AIRLINES), markets))
    rank = rng.random(markets)
    hub_sizes[-1] = (rng.random(markets) > rank) * rng.uniform(30, 100, markets)
    return exogenous_markets(AIRLINES, hub_sizes, 1.5e6 + 3e6 * rank, rng)


def without_selection(parameters: Parameters) -> Parameters:
    """The types still shift fixed costs, so the first step is regular, but they leave ξ and ω alone."""
    zeros = (0.0,) * len(parameters.type_probabilities)
    airlines = (replace(airline, demand_shifts=zeros, cost_shifts=zeros) for airline in parameters.airlines)
    return replace(parameters, airlines=tuple(airlines))


def finite_types(panel: MarketPanel, parameters: Parameters, merging: tuple[int, ...] = ()) -> Sampler:
    """The paper's structural model, as in the simulated source. The truth includes the effects of any merger."""
    no_effects = np.zeros((len(panel.airlines), 1))
    game = solve_game(panel, parameters, no_effects, no_effects)
    return lambda rng: _observe(game, rng, merging)


def normal_shocks(
    panel: MarketPanel, rng: np.random.Generator, spread: float = 0.25, correlation: float = 0.3
) -> Floats:
    """Airlines × markets; zero for the fringe."""
    common, *own = rng.normal(0, spread, (1 + panel.players, len(panel.markets)))
    return np.pad(np.sqrt(correlation) * common + np.sqrt(1 - correlation) * np.array(own), ((0, 1), (0, 0)))


def normal_industry(markets: int, seed: int) -> Sampler:
    """No types. The players' demand shocks are jointly normal and all of them know every one at entry."""
    panel = oligopoly_markets(markets, seed)
    parameters = without_types(FINITE)
    no_effects = np.zeros((len(AIRLINES), 1))
    return lambda rng: _observe(solve_game(panel, parameters, normal_shocks(panel, rng), no_effects), rng)


def source_industry(preset: str, pairs: int | None, seed: int) -> Callable[[object], Simulated]:
    """The simulated source's own sample, which the seed alone decides."""
    quarters = [(year, quarter) for year in (2012, 2013) for quarter in (1, 2, 3, 4)]
    industry = simulate_industry([*default.AIRLINES, "Others"], quarters, 100, pairs, seed, preset)
    outcome = industry.outcome
    truth = pd.Series(true_values(industry.game, industry.outcome))
    frame = build_frame(outcome.panel.markets, outcome.panel.entrants, outcome.products)
    return lambda _: Simulated(frame, truth.rename({"price": "prices"}))


def without_types(parameters: Parameters) -> Parameters:
    airlines = (
        replace(airline, demand_shifts=(0,), cost_shifts=(0,), fixed_cost_shifts=(0,))
        for airline in parameters.airlines
    )
    return replace(parameters, airlines=tuple(airlines), type_probabilities=(1.0,))


def _observe(game: SolvedGame, rng: np.random.Generator, merging: tuple[int, ...] = ()) -> Simulated:
    outcome = play(game, rng)
    truth = true_values(game, outcome) | (_true_merger(game, outcome, merging) if merging else {})
    return observed(outcome.panel, outcome.products, truth)


def _true_merger(game: SolvedGame, outcome: PlayedGame, merging: tuple[int, ...]) -> dict[str, float]:
    """With entry free and both brands kept, as `merger:MARKETS:MEASURE`."""
    effects = true_counterfactuals(game, outcome).effects(Scenario(merging), other_starts=False)
    overlap = (outcome.panel.wide("entered")[list(merging)].sum(axis=0) > 1).repeat(DIRECTIONS)
    return {
        f"merger:{markets}:{measure}": change.item()
        for markets, counted in (("all", np.ones_like(overlap)), ("overlap", overlap))
        for measure, change in effects.measures(counted - 1).changes.items()
    }


INDUSTRIES: dict[str, Callable[[int, int], Sampler]] = {
    "none": lambda markets, seed: finite_types(oligopoly_markets(markets, seed), without_selection(FINITE)),
    "finite": lambda markets, seed: finite_types(oligopoly_markets(markets, seed), FINITE),
    "normal": normal_industry,
    "merger": lambda markets, seed: finite_types(oligopoly_markets(markets, seed), FINITE, MERGING),
}
