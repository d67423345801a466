"""Counterfactuals after which firms enter and leave, against the model's own equilibrium before them.

All shocks are drawn afresh, so these are effects in markets like the sample's, and not in the sample's own.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from latent_entry.arrays import Booleans, Floats
from latent_entry.supply.best_responses import EntryGames
from latent_entry.supply.competition import Competition
from latent_entry.supply.effects import RESPONSES, SURPLUS, Effects, Outcomes
from latent_entry.supply.entry_game import (
    Candidates,
    PricedConfigurations,
    Seating,
    require_solvable,
    seatings,
    settled,
)
from latent_entry.supply.game_changes import ChangedGame
from latent_entry.supply.private_costs import ADDITIVE, CostForm, PrivateCosts
from latent_entry.supply.scenario import Scenario


@dataclass
class _TypeEquilibrium:
    """Its rows and markets are those of the distinct demand markets."""

    outcomes: Outcomes
    probabilities: Floats
    ambiguous: Booleans
    foc_error: float = 0.0
    entry_error: float = 0.0

    def solve(
        self,
        candidates: Candidates,
        batches: Iterable[Seating],
        costs: PrivateCosts,
        kept: Booleans | None = None,
        raised: Sequence[Booleans] = (),
        other_starts: bool = False,
    ) -> None:
        """Bring these markets to an equilibrium, from the probabilities that they have."""
        for seating in batches:
            priced = PricedConfigurations(candidates, seating, kept)
            games = EntryGames(priced.profits, costs[seating.cells], joint=seating.merging > 1)
            beliefs, error = settled(games, self.probabilities[seating.cells])
            expected = priced.outcomes(games.chances(beliefs), raised)
            self.outcomes.rows[:, priced.rows] = expected.rows
            self.outcomes.markets[:, priced.demand_markets] = expected.markets
            self.foc_error = max(self.foc_error, priced.foc_error)
            self.entry_error = max(self.entry_error, error)
            if not games.joint:
                self.probabilities[seating.cells] = beliefs
            if other_starts:
                self.ambiguous[seating.markets] = games.other_equilibria(beliefs)[0]


class FreeEntry:
    """The equilibrium before any change, which is solved once for all scenarios. Every firm has one product.

    `fixed_costs`, as payoffs of the `form`, and the probabilities at which the search starts are players × types ×
    entry markets. `scales` is by player, and `chances` (types × entry markets) weigh the types. `focal` firms get
    diversion ratios.
    """

    def __init__(
        self,
        competition: Competition,
        fixed_costs: Floats,
        scales: Floats,
        start: Floats,
        chances: Floats,
        focal: tuple[int, ...] = (),
        form: CostForm = ADDITIVE,
    ) -> None:
        self._competition = competition
        self._focal = focal
        self._chances = chances
        self._costs = PrivateCosts(fixed_costs, np.broadcast_to(scales[:, None, None], fixed_costs.shape), form)
        self._shape = start[:, 0].shape
        players = competition.players(self._shape)
        require_solvable(players, competition.firms[: len(players)])
        self._candidates = [competition.candidates(kind) for kind in range(len(chances))]

        first, self._same = competition.distinct
        self._products, self._markets = np.nonzero(competition.potential)
        self._copies = _numbered(competition.potential[:, first])[self._products, self._same[self._markets]]

        self._before = []
        for kind, candidates in enumerate(self._candidates):
            rows = np.zeros((RESPONSES + len(focal), len(candidates.products)))
            empty = Outcomes(rows, np.zeros((SURPLUS + 1, len(first))))
            state = _TypeEquilibrium(empty, start[:, kind].copy(), np.zeros(start.shape[2], dtype=bool))
            raised = [competition.firms[candidates.products] == firm for firm in focal]
            state.solve(candidates, seatings(players, np.unique(candidates.homes)), self._costs[:, kind], None, raised)
            self._before.append(state)

    def effects(self, scenario: Scenario, other_starts: bool = True) -> Effects:
        """Markets that the scenario touches are solved again, from the equilibrium that they had."""
        competition = self._competition
        games = [ChangedGame(scenario, competition, candidates, self._shape) for candidates in self._candidates]
        states = [self._after(game, kind, scenario.brands, other_starts) for kind, game in enumerate(games)]
        homes = competition.entry_markets
        heirs = games[0].heirs[self._copies]
        heir_rows = _numbered(competition.potential)[games[0].candidates.products[heirs], self._markets]
        ambiguous = (self._chances * [state.ambiguous for state in states]).sum(axis=0)
        return Effects(
            self._markets,
            self._products,
            competition.firms[self._products],
            np.where(heirs < 0, -1, heir_rows),
            self._focal,
            competition.sizes,
            self._chances[:, homes],
            self._spread(self._before),
            self._spread(states),
            games[0].affected[homes],
            max(state.foc_error for state in states),
            observed=False,
            entry_error=max(state.entry_error for state in states),
            ambiguous=ambiguous[homes] if other_starts else None,
            passive=() if competition.reprice else tuple(competition.firms[self._shape[0] :].tolist()),
        )

    def _after(self, game: ChangedGame, kind: int, brands: str, other_starts: bool) -> _TypeEquilibrium:
        before = self._before[kind]
        candidates = game.candidates
        outcomes = Outcomes(
            before.outcomes.rows[:RESPONSES] * game.kept,
            np.where(game.affected[candidates.entry_markets], 0.0, before.outcomes.markets),
        )
        state = replace(
            before, outcomes=outcomes, probabilities=before.probabilities.copy(), ambiguous=before.ambiguous.copy()
        )
        markets = np.unique(candidates.homes[game.kept & game.affected[candidates.homes]])
        batches = game.seatings(candidates.marked(game.kept, self._shape), markets)
        costs = game.costs(self._costs[:, kind])
        if brands != "both":
            costs = _one_brand(costs, game, brands)
        state.solve(candidates, batches, costs, game.kept, other_starts=other_starts)
        return state

    def _spread(self, states: list[_TypeEquilibrium]) -> Outcomes:
        """Over all demand markets, with the types side by side."""
        return Outcomes(
            np.stack([state.outcomes.rows[:, self._copies] for state in states], axis=1),
            np.stack([state.outcomes.markets[:, self._same] for state in states], axis=1),
        )


def _one_brand(costs: PrivateCosts, game: ChangedGame, brands: str) -> PrivateCosts:
    """The best brand has the lowest fixed cost and the shock that goes with it, and the average one their means."""
    members = game.merging
    if brands == "best":
        cheapest = np.where(members, costs.locations, np.inf).argmin(axis=0)
        members = np.arange(len(members))[:, None] == cheapest

    def shared(values: Floats) -> Floats:
        mean = np.where(members, values, 0).sum(axis=0) / np.maximum(members.sum(axis=0), 1)
        return np.where(game.merging, mean, values)

    return replace(costs, locations=shared(costs.locations), scales=shared(costs.scales))


def _numbered(cells: Booleans) -> Floats:
    """The place of each true cell among them."""
    return np.cumsum(cells).reshape(cells.shape) - 1
