"""Counterfactuals after which firms enter and leave, against the model's own equilibrium before them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.errors import InputError
from latent_entry.supply.competition import Competition
from latent_entry.supply.effects import RESPONSES, SURPLUS, Effects, Outcomes
from latent_entry.supply.entry_game import Candidates, settled
from latent_entry.supply.scenario import Changed, Scenario, scaled

MAX_PLAYERS = 14


def require_solvable(potential: Booleans, owners: Integers) -> None:
    """`potential` is players × entry markets, and `owners` are the players'."""
    if len(np.unique(owners)) < len(owners):
        raise InputError("Free entry needs firms with one product each. With portfolios, keep entry fixed.")
    if (most := potential.sum(axis=0).max()) > MAX_PLAYERS:
        raise InputError(
            f"Free entry is solved for up to {MAX_PLAYERS} potential entrants in a market, and one has {most}. "
            "Group the small firms, or keep entry fixed."
        )


@dataclass
class _State:
    """One type's equilibrium. Its rows and markets are those of the distinct demand markets."""

    outcomes: Outcomes
    probabilities: Floats
    ambiguous: Booleans
    foc_error: float = 0.0
    entry_error: float = 0.0


class FreeEntry:
    """The equilibrium before any change, which is solved once for all scenarios. Every firm has one product.

    `fixed_costs` and the probabilities at which the search starts are players × types × entry markets, `scales`
    is by player, and `chances` (types × entry markets) weigh the types. `focal` firms get diversion ratios.
    """

    def __init__(
        self,
        competition: Competition,
        fixed_costs: Floats,
        scales: Floats,
        start: Floats,
        chances: Floats,
        focal: tuple[int, ...] = (),
    ) -> None:
        count = len(competition.potential)
        self._owners = np.arange(count) if competition.owners is None else competition.owners
        players = np.zeros((start.shape[2], len(scales)), dtype=bool)
        np.logical_or.at(players, competition.entry_markets, competition.potential[: len(scales)].T)
        require_solvable(players.T, self._owners[: len(scales)])
        self._competition, self._focal, self._chances = competition, focal, chances
        self._fixed_costs, self._scales = fixed_costs, np.broadcast_to(scales[:, None], start[:, 0].shape)
        self._candidates = [competition.candidates(kind) for kind in range(len(chances))]
        self._firms = self._owners[self._candidates[0].products]

        first, self._same = competition.distinct
        self._products, self._markets = np.nonzero(competition.potential)
        places = np.cumsum(competition.potential[:, first]).reshape(count, -1) - 1
        self._copies = places[self._products, self._same[self._markets]]
        self._rows = np.cumsum(competition.potential).reshape(count, -1) - 1

        rows, self._before = np.arange(len(self._firms)), []
        for kind, candidates in enumerate(self._candidates):
            empty = Outcomes(np.zeros((RESPONSES + len(focal), len(rows))), np.zeros((SURPLUS + 1, len(first))))
            state = _State(empty, start[:, kind].copy(), np.zeros(start.shape[2], dtype=bool))
            self._solve(state, candidates, rows, fixed_costs[:, kind], self._scales, focal=focal)
            self._before.append(state)

    def effects(self, scenario: Scenario, other_starts: bool = True) -> Effects:
        """Markets that the scenario touches are solved again, from the equilibrium that they had."""
        pair = self._pair(scenario)
        states = []
        for kind, (candidates, before) in enumerate(zip(self._candidates, self._before, strict=True)):
            offers, products = candidates.offers, candidates.products
            changed = scenario.apply(offers, products, self._firms, offers.costs)
            markets = candidates.entry_markets[offers.markets]
            touched = changed.touched | np.isin(
                products, [key for key, change in scenario.fixed_costs.items() if change]
            )
            affected = np.bincount(markets, touched, len(before.ambiguous)) > 0
            outcomes = Outcomes(
                before.outcomes.rows[:RESPONSES] * changed.kept,
                np.where(affected[candidates.entry_markets], 0.0, before.outcomes.markets),
            )
            state = replace(
                before, outcomes=outcomes, probabilities=before.probabilities.copy(), ambiguous=before.ambiguous.copy()
            )
            rows = np.flatnonzero(affected[markets] & changed.kept)
            costs, scales = self._entry_costs(scenario, kind, changed, products, markets)
            self._solve(
                state, replace(candidates, offers=changed.offers), rows, costs, scales, pair, other_starts=other_starts
            )
            states.append(state)

        homes = self._competition.entry_markets
        heirs = changed.heirs[self._copies]
        ambiguous = (self._chances * [state.ambiguous for state in states]).sum(axis=0)[homes]
        return Effects(
            self._markets,
            self._owners[self._products],
            np.where(heirs < 0, -1, self._rows[products[heirs], self._markets]),
            self._focal,
            self._competition.sizes,
            self._chances[:, homes],
            self._spread(self._before),
            self._spread(states),
            affected[homes],
            max(state.foc_error for state in states),
            max(state.entry_error for state in states),
            ambiguous if other_starts else None,
            tuple(self._owners[len(self._scales) :].tolist()),
        )

    def _pair(self, scenario: Scenario) -> list[int]:
        """The products that are entered jointly."""
        merging = np.flatnonzero(np.isin(self._owners, scenario.merge)).tolist()
        if max([*merging, *scenario.marginal_costs, *scenario.fixed_costs], default=0) >= len(self._scales):
            raise InputError("With free entry, only players of the entry game can merge or have their costs changed.")
        if scenario.brands != "both" or len(merging) < 2:
            return []
        if len(merging) > 2:
            raise InputError(f"With free entry, a merged firm can keep two brands, and this one has {len(merging)}.")
        return merging

    def _entry_costs(
        self, scenario: Scenario, kind: int, changed: Changed, products: Integers, markets: Integers
    ) -> tuple[Floats, Floats]:
        """Fixed costs and scales. The best brand has the lowest fixed cost, and the shock that goes with it."""
        costs = scaled(self._fixed_costs[:, kind], np.arange(len(self._scales)), scenario.fixed_costs)
        scales, retired = self._scales.copy(), np.flatnonzero(~changed.kept & (changed.heirs >= 0))
        heirs, members = products[changed.heirs[retired]], np.zeros(costs.shape, dtype=bool)
        members[products[retired], markets[retired]] = members[heirs, markets[retired]] = True
        members, costs_here = members[:, markets[retired]], costs[:, markets[retired]]
        if scenario.brands == "best":
            members = np.arange(len(costs))[:, None] == np.where(members, costs_here, np.inf).argmin(axis=0)
        for values in (costs, scales):
            values[heirs, markets[retired]] = np.where(members, values[:, markets[retired]], 0).sum(
                axis=0
            ) / members.sum(axis=0)
        return costs, scales

    def _solve(
        self,
        state: _State,
        candidates: Candidates,
        rows: Integers,
        fixed_costs: Floats,
        scales: Floats,
        pair: Sequence[int] = (),
        focal: Sequence[int] = (),
        other_starts: bool = False,
    ) -> None:
        """Bring the markets of these `rows` to an equilibrium in `state`."""
        raised = [self._firms == firm for firm in focal]
        for table in candidates.tables(rows, pair):
            games, cells = table.games(fixed_costs, scales), (table.seats, table.markets)
            beliefs, error = settled(games, state.probabilities[cells])
            found = table.outcomes(games.chances(beliefs), raised)
            state.outcomes.rows[:, table.rows], state.outcomes.markets[:, table.demand_markets] = (
                found.rows,
                found.markets,
            )
            state.foc_error, state.entry_error = max(state.foc_error, table.foc_error), max(state.entry_error, error)
            if not games.joint:
                state.probabilities[cells] = beliefs
            if other_starts:
                state.ambiguous[table.markets] = games.ambiguous(beliefs)

    def _spread(self, states: list[_State]) -> Outcomes:
        """Over all demand markets, with the types side by side."""
        return Outcomes(
            np.stack([state.outcomes.rows[:, self._copies] for state in states], axis=1),
            np.stack([state.outcomes.markets[:, self._same] for state in states], axis=1),
        )
