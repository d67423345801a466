"""What a scenario does to the entry game of one latent type, whichever baseline it is compared with."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from latent_entry.arrays import Booleans, Integers
from latent_entry.errors import InputError
from latent_entry.supply.competition import Competition
from latent_entry.supply.entry_game import Candidates, Seating, seatings
from latent_entry.supply.offers import group_sums
from latent_entry.supply.private_costs import PrivateCosts
from latent_entry.supply.scenario import Scenario, cost_changes, selected


class ChangedGame:
    """`candidates` are those of the `competition` in one type, and `shape` is players × entry markets.

    Given who `entered` (of that shape), a single brand is made of the merging products that were offered, and of
    all that could be only where none was.
    """

    def __init__(
        self,
        scenario: Scenario,
        competition: Competition,
        candidates: Candidates,
        shape: tuple[int, ...],
        entered: Booleans | None = None,
    ) -> None:
        self._scenario = scenario
        self._owners = owners = competition.firms
        _require_players(scenario, competition, shape[0])
        products = candidates.products
        firms = owners[products]
        markets = competition.distinct[0][candidates.offers.markets]
        merging = scenario.merging(products, firms, markets)
        dormant = np.zeros(len(products), dtype=bool)
        if entered is not None and scenario.brands != "both":
            offered = merging.copy()
            offered[merging] = entered[products[merging], candidates.homes[merging]]
            dormant = merging & ~offered & (group_sums(candidates.homes, offered) > 0)
        nobodys = np.where(dormant, -1, firms)
        changed = scenario.apply(candidates.offers, products, nobodys, candidates.offers.costs, markets)
        self.candidates = replace(candidates, offers=changed.offers)
        self.heirs = changed.heirs
        self.kept = changed.kept & ~dormant
        self.merging = candidates.marked(merging, shape)
        """Players × entry markets: the products that the merged firm decides on."""
        self.removed = selected(scenario.remove, np.arange(shape[0]), owners[: shape[0]])
        """By player."""
        touched = changed.touched | dormant | (cost_changes(scenario.fixed_costs, products, firms) != 0)
        self.affected = np.bincount(candidates.homes, touched, shape[1]) > 0
        """By entry market."""

    def seatings(self, players: Booleans, markets: Integers) -> Iterator[Seating]:
        order = [int(np.flatnonzero(self._owners == firm)[0]) for firm in self._scenario.merge]
        return seatings(players, markets, self.merging, order)

    def costs(self, costs: PrivateCosts) -> PrivateCosts:
        """Players × entry markets, after the changes in fixed costs. That of a removed product is infinite."""
        players = len(self.removed)
        shares = cost_changes(self._scenario.fixed_costs, np.arange(players), self._owners[:players])
        locations = costs.form.changed(costs.locations, shares[:, None])
        return replace(costs, locations=np.where(self.removed[:, None], np.inf, locations))


def _require_players(scenario: Scenario, competition: Competition, players: int) -> None:
    owners = competition.firms
    named = selected([*scenario.marginal_costs, *scenario.fixed_costs], np.arange(len(owners)), owners)
    merging = np.isin(owners, scenario.merge)
    if (named | merging)[players:].any():
        raise InputError("With free entry, only players of the entry game can merge or have their costs changed.")
    if scenario.brands == "both" and merging.sum() > 2:
        raise InputError(f"With free entry, a merged firm can keep two brands, and this one has {merging.sum()}.")
    sale = scenario.divest
    if sale is None:
        return
    if sale.buyer in owners or selected(sale.products, np.arange(len(owners)), owners).sum() > 1:
        raise InputError("With free entry, a divestiture is of one firm's product, and its buyer is a new firm.")
    if sale.markets is not None:
        sold = np.isin(np.arange(len(competition.sizes)), sale.markets)
        if np.intersect1d(competition.entry_markets[sold], competition.entry_markets[~sold]).size:
            raise InputError("With free entry, a divestiture must cover all the markets of one entry decision.")
