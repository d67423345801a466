"""What a counterfactual changes, whether entry is then fixed or free."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.errors import InputError
from latent_entry.supply.offers import Offers, group_maxima

BRANDS = ("both", "best", "average")


@dataclass(frozen=True)
class OwnedBy:
    """The products that a firm owns, market by market."""

    firm: int


Selection = int | OwnedBy
"""A product's number, or a firm's products."""


def selected(selections: Iterable[Selection], products: Integers, firms: Integers) -> Booleans:
    """Which of the rows with these `products` and `firms` are named."""
    rows = np.zeros(len(products), dtype=bool)
    for selection in selections:
        rows |= firms == selection.firm if isinstance(selection, OwnedBy) else products == selection
    return rows


def cost_changes(changes: Mapping[Selection, float], products: Integers, firms: Integers) -> Floats:
    """By row. A product's own entry takes the place of its firm's."""
    shares = np.zeros(len(products))
    for selection in sorted(changes, key=lambda one: not isinstance(one, OwnedBy)):
        shares[selected([selection], products, firms)] = changes[selection]
    return shares


@dataclass(frozen=True)
class Divestiture:
    """Products of the merging firms that go to a `buyer`, in some demand `markets` or in all."""

    products: tuple[Selection, ...]
    buyer: int
    """An existing firm's number, or the next one for a new firm."""
    markets: tuple[int, ...] | None = None


@dataclass(frozen=True)
class Changed:
    """The same rows after a scenario."""

    offers: Offers
    heirs: Integers
    """The row that sells in this one's place: itself, the merged brand, or −1 if the product is removed."""
    touched: Booleans
    """The rows that make their market differ from what it was."""

    @property
    def kept(self) -> Booleans:
        return self.heirs == np.arange(len(self.heirs))


@dataclass(frozen=True)
class Scenario:
    """Firms and products go by their numbers. The parts may be combined; cost changes come before a merger."""

    merge: tuple[int, ...] = ()
    """Firms that become one."""
    brands: str = "both"
    """Where two of them meet they keep `both` brands, or the first one's with the `best` or `average` of theirs."""
    marginal_costs: Mapping[Selection, float] = field(default_factory=dict)
    """The change as a share of the cost's size: −0.1 is a saving, even on a negative implied cost."""
    fixed_costs: Mapping[Selection, float] = field(default_factory=dict)
    """Likewise. It matters only if entry is free."""
    remove: tuple[Selection, ...] = ()
    """Products that can no longer be offered."""
    divest: Divestiture | None = None

    def __post_init__(self) -> None:
        if self.brands not in BRANDS:
            raise InputError(f"`brands` is {self.brands!r}; it must be one of {', '.join(BRANDS)}.")
        if len(set(self.merge)) < len(self.merge):
            raise InputError("A merger names the same firm twice.")
        for change in (*self.marginal_costs.values(), *self.fixed_costs.values()):
            if not -1 <= change < np.inf:
                raise InputError(f"A cost change is a share of the cost, such as -0.1, and at least -1; got {change}.")

    def divested(self, products: Integers, firms: Integers, markets: Integers) -> Booleans:
        if self.divest is None:
            return np.zeros(len(products), dtype=bool)
        rows = selected(self.divest.products, products, firms) & np.isin(firms, self.merge)
        return rows if self.divest.markets is None else rows & np.isin(markets, self.divest.markets)

    def merging(self, products: Integers, firms: Integers, markets: Integers) -> Booleans:
        """The rows that the merged firm keeps."""
        gone = selected(self.remove, products, firms) | self.divested(products, firms, markets)
        return np.isin(firms, self.merge) & ~gone

    def owners(self, products: Integers, firms: Integers, markets: Integers) -> Integers:
        """Of the rows afterwards. The merged firm has the number of its first party."""
        owners = np.where(np.isin(firms, self.merge), self.merge[0], firms) if self.merge else firms.copy()
        if self.divest is not None:
            owners[self.divested(products, firms, markets)] = self.divest.buyer
        return owners

    def apply(
        self, offers: Offers, products: Integers, firms: Integers, prices: Floats, markets: Integers | None = None
    ) -> Changed:
        """The arrays are by row. Brands' qualities are compared at the mean of their `prices`.

        `markets` are the sample's demand markets, if `offers` numbers them otherwise.
        """
        markets = offers.markets if markets is None else markets
        removed = selected(self.remove, products, firms)
        costs = offers.costs + cost_changes(self.marginal_costs, products, firms) * np.abs(offers.costs)
        heirs = np.where(removed, -1, np.arange(len(products)))
        touched = removed | (costs != offers.costs)
        offers = replace(offers, costs=costs)
        if len(self.merge) < 2 or not len(products):
            return Changed(offers, heirs, touched)

        merging = self.merging(products, firms, markets)
        parties = [np.flatnonzero(merging & (firms == firm)) for firm in self.merge]
        present = np.array([np.bincount(offers.markets[rows], minlength=offers.markets.max() + 1) for rows in parties])
        meet = np.count_nonzero(present, axis=0) > 1
        rows = np.concatenate(parties)
        rows = rows[meet[offers.markets[rows]]]
        touched[rows] = True
        touched |= self.divested(products, firms, markets)
        if self.brands == "both" or self.divest is not None:
            offers = replace(offers, owners=self.owners(products, firms, markets))
        if self.brands == "both":
            return Changed(offers, heirs, touched)
        if present.max() > 1:
            raise InputError(
                f"`brands: {self.brands}` needs merging firms with one product in a market, and these have up to "
                f"{present.max()}. Keep `both`, and remove the products that the merged firm would drop."
            )
        _, first, market = np.unique(offers.markets[rows], return_index=True, return_inverse=True)
        survivors = rows[first]
        heirs[rows] = survivors[market]
        common_prices = (np.bincount(market, prices[rows]) / np.bincount(market))[market]
        utility = offers.take(rows).utility(common_prices)
        quality = offers.quality.copy()
        quality[survivors] += self._combined(market, utility) - utility[first]
        costs[survivors] = -self._combined(market, -costs[rows])
        return Changed(replace(offers, quality=quality, costs=costs), heirs, touched)

    def _combined(self, groups: Integers, values: Floats) -> Floats:
        if self.brands == "best":
            return group_maxima(groups, values)
        return np.bincount(groups, values) / np.bincount(groups)
