"""The paper's model played out: latent types, entry, then prices and shares in both directions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats, Integers
from latent_entry.industries.airlines.panel import DOLLARS, MarketPanel, characteristics, cost_shifters
from latent_entry.simulation.airline.parameters import Parameters
from latent_entry.supply.entry_game import entry_equilibrium
from latent_entry.supply.pricing import bertrand_equilibrium
from latent_entry.supply.profits import PricingGame
from latent_entry.supply.sobol import sobol_shares

DIRECTIONS = 2


@dataclass(frozen=True)
class SolvedGame:
    """Everything that is settled before the types are drawn. Arrays are airlines × types × markets."""

    panel: MarketPanel
    parameters: Parameters
    quality: Floats
    """x′β + effects + μ_jℓ."""
    costs: Floats
    fixed_costs: Floats
    expected_profits: Floats
    entry_probabilities: Floats


@dataclass(frozen=True)
class PlayedGame:
    types: Integers
    panel: MarketPanel
    """With the column `entered`."""
    products: pd.DataFrame
    """As in `Sample`, with the true `marginal_cost` and demand unobservable `xi`."""


def solve_game(panel: MarketPanel, parameters: Parameters, demand_effects: Floats, cost_effects: Floats) -> SolvedGame:
    """The effects are airlines × markets."""
    shifters = cost_shifters(panel)
    quality = parameters.quality + parameters.by_airline("quality") + demand_effects
    quality = quality + sum(getattr(parameters, term) * values for term, values in characteristics(panel).items())
    log_costs = parameters.log_cost + parameters.by_airline("log_cost") + cost_effects
    log_costs = log_costs + sum(getattr(parameters, f"cost_{term}") * values for term, values in shifters.items())

    def by_type(values: Floats, shifts: str) -> Floats:
        return values[:, None] + parameters.by_type(shifts)[..., None]

    quality = by_type(quality, "demand_shifts")
    costs = np.exp(by_type(log_costs, "cost_shifts"))
    fixed_costs = np.exp(by_type(np.zeros_like(log_costs), "fixed_cost_shifts")) + _shifts(panel, parameters)[:, None]
    fixed_costs *= parameters.by_airline("fixed_cost")[..., None]
    fixed_costs[-1] = -np.inf  # The group of others sets prices like anyone else, but is sure to be there.
    potential = panel.wide("potential")
    solved = [
        entry_equilibrium(
            PricingGame(quality[:, kind], costs[:, kind], potential, parameters.price, parameters.within_share),
            DIRECTIONS * panel.markets["size"].to_numpy(),
            fixed_costs[:, kind],
            parameters.by_airline("sigma_eta"),
        )
        for kind in range(len(parameters.type_probabilities))
    ]
    probabilities, profits = np.stack(solved, axis=2)
    return SolvedGame(panel, parameters, quality, costs, fixed_costs, profits, probabilities)


def _shifts(panel: MarketPanel, parameters: Parameters) -> Floats:
    """What hub size and distance add to fixed costs, as airlines × markets. It averages zero over potential markets."""
    potential = panel.wide("potential")
    weights = potential / np.maximum(potential.sum(axis=1, keepdims=True), 1)
    hubs, distance = (
        values - (weights * values).sum(axis=1, keepdims=True)
        for values in (panel.wide("hub_size"), cost_shifters(panel)["distance"])
    )
    spread = np.maximum(np.sqrt((weights * hubs**2).sum(axis=1, keepdims=True)), 1)
    return parameters.fixed_cost_hub * hubs / spread + parameters.fixed_cost_distance * distance


def play(game: SolvedGame, rng: np.random.Generator) -> PlayedGame:
    parameters = game.parameters
    markets = np.arange(len(game.panel.markets))
    types = rng.choice(len(parameters.type_probabilities), len(markets), p=parameters.type_probabilities)
    net_profit = (game.expected_profits - game.fixed_costs)[:, types, markets]
    entered = parameters.by_airline("sigma_eta") * rng.logistic(size=net_profit.shape) <= net_profit
    entered &= game.entry_probabilities[:, types, markets] > 0

    shape = *entered.shape, DIRECTIONS
    surprise = rng.normal(0, parameters.demand_surprise, shape)
    quality = game.quality[:, types, markets, None] + surprise
    costs = game.costs[:, types, markets, None] * np.exp(rng.normal(0, parameters.cost_surprise, shape))
    xi = parameters.by_type("demand_shifts")[:, types, None] + surprise
    panel = MarketPanel(game.panel.markets, game.panel.entrants.assign(entered=entered.T.ravel()))
    return PlayedGame(types, panel, _compete(panel, parameters, quality, costs, xi))


def _compete(panel: MarketPanel, parameters: Parameters, quality: Floats, costs: Floats, xi: Floats) -> pd.DataFrame:
    """The arrays are airlines × markets × directions."""
    active = panel.wide("entered").repeat(DIRECTIONS, axis=1)
    quality, costs, xi = (values.reshape(active.shape) for values in (quality, costs, xi))
    solved = bertrand_equilibrium(quality, costs, active, parameters.price, parameters.within_share)
    cell, firm = np.nonzero(active.T)
    market, direction = np.divmod(cell, DIRECTIONS)
    shares = solved.shares[firm, cell]
    inside = solved.shares.sum(axis=0)[cell]
    return pd.DataFrame(
        {
            "market": market,
            "direction": direction,
            "firm": firm,
            "passengers": shares * panel.markets["size"].to_numpy()[market],
            "fare": DOLLARS * solved.prices[firm, cell],
            "share": shares,
            "within_share": shares / inside,
            "outside_share": 1 - inside,
            "marginal_cost": costs[firm, cell],
            "xi": xi[firm, cell],
        }
    )


def true_values(game: SolvedGame, outcome: PlayedGame) -> dict[str, float]:
    """The parameters, then each player's payoffs over the markets that their estimates cover.

    The paper's regression covers served markets. Terms that start with `potential_` cover all that it could enter.
    """
    parameters = game.parameters
    panel = outcome.panel
    terms = ["price", "within_share", *characteristics(panel), *(f"cost_{term}" for term in cost_shifters(panel))]
    truth = {term: getattr(parameters, term) for term in terms}
    weights = np.array(parameters.type_probabilities)
    truth |= {f"type_probability_{kind}": weight for kind, weight in enumerate(weights, start=1)}
    truth["mean_marginal_cost"] = outcome.products["marginal_cost"].mean()
    potential = panel.wide("potential")
    for firm, name in enumerate(panel.airlines[:-1]):
        truth[f"sigma_eta_{name}"] = parameters.airlines[firm].sigma_eta
        for prefix, covered in (
            ("", potential[firm] & panel.wide("entered").any(axis=0)),
            ("potential_", potential[firm]),
        ):
            if covered.any():
                profits, fixed_costs = (part[firm][:, covered] for part in (game.expected_profits, game.fixed_costs))
                truth[f"{prefix}unobservables_{name}"] = sobol_shares(profits, fixed_costs, weights).unobservables
                truth[f"{prefix}mean_expected_profit_{name}"] = weights @ profits.mean(axis=1)
                truth[f"{prefix}mean_fixed_cost_{name}"] = weights @ fixed_costs.mean(axis=1)
    return {term: float(value) for term, value in truth.items()}
