"""What a merger or another change would truly do in a simulated industry."""

import numpy as np

from latent_entry.simulation.airline.outcomes import DIRECTIONS, PlayedGame, SolvedGame
from latent_entry.supply.competition import Competition
from latent_entry.supply.free_entry import FreeEntry


def true_counterfactuals(game: SolvedGame, outcome: PlayedGame, focal: tuple[int, ...] = ()) -> FreeEntry:
    """Its `effects` are a scenario's at the true parameters and types, averaged over the private entry shocks.

    Demand market 2 t + d is direction d of market t. As in the entry game, surprises after entry are zero.
    """
    parameters = game.parameters
    markets = np.arange(len(outcome.types))
    quality, costs, fixed_costs, start = (
        part[:, outcome.types, markets][:, None]
        for part in (game.quality, game.costs, game.fixed_costs, game.entry_probabilities)
    )
    both = markets.repeat(DIRECTIONS)
    competition = Competition(
        quality[..., both],
        costs[..., both],
        game.panel.wide("potential")[:, both],
        both,
        game.panel.markets["size"].to_numpy()[both],
        parameters.price,
        parameters.within_share,
    )
    scales = parameters.by_airline("sigma_eta")[:, 0]
    return FreeEntry(competition, fixed_costs, scales, start, np.ones((1, len(markets))), focal)
