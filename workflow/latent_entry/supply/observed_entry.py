"""Counterfactuals with entry and exit that start from the observed markets (after Li et al. 2022).

Firms decide on the profits that they expect, as in the entry model, but each private shock stays on the side of
its threshold where it was seen. Offered products then keep their recovered demand and cost shocks, and new ones
get their type's means.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from latent_entry.arrays import Booleans, Floats
from latent_entry.supply.best_responses import EntryGames, expected_profits
from latent_entry.supply.effects import Effects
from latent_entry.supply.entry_game import Seating, require_solvable
from latent_entry.supply.game_changes import ChangedGame
from latent_entry.supply.moves import Moves, ObservedMarkets, likely_moves
from latent_entry.supply.private_costs import PrivateCosts
from latent_entry.supply.profit_tables import ProfitTables
from latent_entry.supply.scenario import Scenario, selected

TOLERANCE = 1e-8
_RARE_TYPE = 1e-4  # In a type with a lower posterior, a market's entry is held fixed.


@dataclass
class _Solution:
    """What the games of one scenario gave. The arrays are by entry market."""

    ambiguous: Floats
    unsettled: Booleans
    moves: list[Moves] = field(default_factory=list)
    corrections: list[Moves] = field(default_factory=list)
    """What is added to `moves` to put other equilibria in the place of the chosen ones."""
    entry_error: float = 0.0


class ObservedEntry:
    """Every firm has one product.

    `costs` and the probabilities at which the search starts are players × types × entry markets, and `chances`
    (types × entry markets) weigh the types. A market's equilibrium before the change is solved when a scenario
    first touches it.
    """

    def __init__(
        self, tables: ProfitTables, costs: PrivateCosts, start: Floats, chances: Floats, observed: ObservedMarkets
    ) -> None:
        require_solvable(tables.players, tables.competition.firms[: len(start)])
        self._tables = tables
        self._costs = costs
        self._chances = chances
        self._observed = observed
        self._entered = observed.entered(tables.players.shape)
        self._probabilities = start.copy()
        self._thresholds = np.zeros(start.shape)
        self._errors = np.full(chances.shape, np.nan)

    def effects(self, scenario: Scenario, other_starts: bool = True) -> Effects:
        tables = self._tables
        shape = tables.players.shape
        solution = _Solution(np.zeros(shape[1]), np.zeros(shape[1], dtype=bool))
        for kind, candidates in enumerate(tables.candidates):
            game = ChangedGame(scenario, tables.competition, candidates, shape, self._entered)
            costs = game.costs(self._costs[:, kind])
            wanted = game.affected & tables.players.any(axis=0) & (self._chances[kind] > _RARE_TYPE)
            for seating in game.seatings(tables.players, np.flatnonzero(wanted)):
                profits = tables.profits(kind, seating)
                self._solve_before(kind, seating, profits)
                profits = self._profits_after(scenario, game, seating, profits)
                joint = seating.merging > 1 and scenario.brands == "both"
                games = EntryGames(profits, costs[seating.cells], joint)
                self._solve_after(solution, games, kind, seating, game.removed, other_starts)

        effects = self._observed.effects(scenario, solution.moves, solution.corrections)
        homes = tables.competition.entry_markets
        return replace(
            effects,
            affected=effects.affected | game.affected[homes],
            foc_error=max(effects.foc_error, tables.foc_error),
            entry_error=solution.entry_error,
            ambiguous=solution.ambiguous[homes] if other_starts else None,
            unsettled=int(solution.unsettled.sum()),
        )

    def _solve_before(self, kind: int, seating: Seating, profits: Floats) -> None:
        if not np.isnan(self._errors[kind, seating.markets]).any():
            return
        games = EntryGames(profits, self._costs[:, kind][seating.cells])
        beliefs, errors = games.solve(self._probabilities[:, kind][seating.cells], TOLERANCE, near=True)
        self._probabilities[:, kind][seating.cells] = beliefs
        self._thresholds[:, kind][seating.cells] = games.costs.indices(expected_profits(profits, beliefs))
        self._errors[kind, seating.markets] = errors

    def _profits_after(self, scenario: Scenario, game: ChangedGame, seating: Seating, profits: Floats) -> Floats:
        """Only the configurations that the scenario changes are priced again."""
        tables = self._tables
        one_brand = seating.merging > 1 and scenario.brands != "both"
        firms = tables.competition.firms
        passive_removed = selected(scenario.remove, np.arange(len(firms)), firms)[len(game.removed) :].any()
        if scenario.marginal_costs or passive_removed:
            profits = tables.priced(game.candidates, seating, game.kept, one_brand=one_brand)
        elif one_brand:
            others = 2 ** (len(profits) - seating.merging)
            first_alone = (np.arange(others)[:, None] * 2**seating.merging + [0, 1]).ravel()
            profits = profits[np.ix_([0, *range(seating.merging, len(profits))], first_alone)]
        if seating.merging > 1:
            period = 2 if one_brand else 4
            profits[:, period - 1 :: period] = tables.priced(game.candidates, seating, game.kept, True, one_brand)
        return profits

    def _solve_after(
        self, solution: _Solution, games: EntryGames, kind: int, seating: Seating, removed: Booleans, other_starts: bool
    ) -> None:
        markets = seating.markets
        start = np.where(removed[seating.seats], 0.0, self._probabilities[:, kind][seating.cells])
        beliefs, errors = games.solve(games.beliefs(start), TOLERANCE, near=True)
        errors = np.maximum(errors, self._errors[kind, markets])
        settled = errors <= TOLERANCE
        solution.unsettled[markets] |= ~settled
        solution.entry_error = max(solution.entry_error, errors[settled].max(initial=0))

        entered = self._entered[seating.cells]
        seen = replace(games, costs=games.costs.seen(self._thresholds[:, kind][seating.cells], entered))
        staying = entered & ~removed[seating.seats]
        weights = self._chances[kind, markets] * settled
        chances = seen.chances(seen.respond(beliefs))
        solution.moves.append(likely_moves(chances, weights, seating, staying, kind))
        if not other_starts:
            return
        ambiguous, other = games.other_equilibria(beliefs)
        solution.ambiguous[markets] += weights * ambiguous
        if ambiguous.any():
            solution.corrections += [
                likely_moves(chances, -weights * ambiguous, seating, staying, kind),
                likely_moves(seen.chances(seen.respond(other)), weights * ambiguous, seating, staying, kind),
            ]
