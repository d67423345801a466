"""What a counterfactual changes, whether entry is then fixed or free."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.errors import InputError
from latent_entry.supply.offers import Offers, group_maxima

BRANDS = ("both", "best", "average")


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
    marginal_costs: Mapping[int, float] = field(default_factory=dict)
    """By product, the change as a share of the cost's size: −0.1 is a saving, even on a negative implied cost."""
    fixed_costs: Mapping[int, float] = field(default_factory=dict)
    """Likewise. It matters only if entry is free."""
    remove: tuple[int, ...] = ()
    """Products that can no longer be offered."""

    def __post_init__(self) -> None:
        if self.brands not in BRANDS:
            raise InputError(f"`brands` is {self.brands!r}; it must be one of {', '.join(BRANDS)}.")
        if len(set(self.merge)) < len(self.merge):
            raise InputError("A merger names the same firm twice.")
        for change in (*self.marginal_costs.values(), *self.fixed_costs.values()):
            if not -1 <= change < np.inf:
                raise InputError(f"A cost change is a share of the cost, such as -0.1, and at least -1; got {change}.")

    def apply(self, offers: Offers, products: Integers, firms: Integers, prices: Floats) -> Changed:
        """`products` and `firms` are the rows'. Brands' qualities are compared at the mean of their `prices`."""
        removed, costs = np.isin(products, self.remove), scaled(offers.costs, products, self.marginal_costs)
        heirs = np.where(removed, -1, np.arange(len(products)))
        touched, offers = removed | (costs != offers.costs), replace(offers, costs=costs)
        if len(self.merge) < 2:
            return Changed(offers, heirs, touched)

        parties = [np.flatnonzero((firms == firm) & ~removed) for firm in self.merge]
        present = np.array([np.bincount(offers.markets[rows], minlength=offers.markets.max() + 1) for rows in parties])
        rows = np.concatenate(parties)
        rows = rows[(np.count_nonzero(present, axis=0) > 1)[offers.markets[rows]]]
        touched[rows] = True
        if self.brands == "both":
            return Changed(
                replace(offers, owners=np.where(np.isin(firms, self.merge), self.merge[0], firms)), heirs, touched
            )
        if present.max() > 1:
            raise InputError(
                f"`brands: {self.brands}` needs merging firms with one product in a market, and these have up to "
                f"{present.max()}. Keep `both`, and remove the products that the merged firm would drop."
            )
        _, first, market = np.unique(offers.markets[rows], return_index=True, return_inverse=True)
        survivors, quality = rows[first], offers.quality.copy()
        heirs[rows] = survivors[market]
        common = (np.bincount(market, prices[rows]) / np.bincount(market))[market]
        utility = offers.take(rows).utility(common)
        quality[survivors] += self._combined(market, utility) - utility[first]
        costs[survivors] = -self._combined(market, -costs[rows])
        return Changed(replace(offers, quality=quality, costs=costs), heirs, touched)

    def _combined(self, groups: Integers, values: Floats) -> Floats:
        return (
            group_maxima(groups, values) if self.brands == "best" else np.bincount(groups, values) / np.bincount(groups)
        )


def scaled(costs: Floats, products: Integers, changes: Mapping[int, float]) -> Floats:
    """A copy of `costs`, whose first axis belongs to these `products`, after the `changes`."""
    costs = costs.astype(float)
    for product, change in changes.items():
        costs[products == product] += change * np.abs(costs[products == product])
    return costs
