"""Market outcomes before and after a counterfactual, and the measures that are reported of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.supply.offers import Offers, Sales, group_sums, group_values

PROPORTIONS = {
    "price": "price",
    "mean_price": "mean_price",
    "quantity": "quantity",
    "consumer_surplus_share": "consumer_surplus",
    "profit_share": "profit",
}
"""The changes that are a proportion, and of what. The others are differences."""
CHANGES = (*PROPORTIONS, "consumer_surplus", "profit", "firms", "products", "hhi", "entries", "exits")
FIRM_CHANGES = ("entries", "exits", "profit", "price", "quantity", "share")
PRESENCE, QUANTITY, REVENUE, PROFIT, PRICE, RESPONSES = range(6)
SERVED, FIRMS, CONCENTRATION, SURPLUS = range(4)


@dataclass(frozen=True)
class Outcomes:
    """Per consumer. Every entry can be averaged over entry configurations, so an absent product has zeros."""

    rows: Floats
    """PRESENCE, QUANTITY, REVENUE, PROFIT, PRICE and the RESPONSES to each focal firm's prices, by row."""
    markets: Floats
    """SERVED, FIRMS, CONCENTRATION and SURPLUS, by market."""

    def of_one_type(self) -> "Outcomes":
        return Outcomes(self.rows[:, None], self.markets[:, None])


def outcomes(offers: Offers, prices: Floats, sales: Sales, count: int, raised: Sequence[Booleans] = ()) -> Outcomes:
    """In `count` markets."""
    markets = offers.markets
    quantities = sales.quantities
    rows = [np.ones(len(prices)), quantities, quantities * prices, quantities * (prices - offers.costs), prices]
    rows += [offers.responses(prices, sales, firm) for firm in raised]
    homes = markets if offers.firms is None else group_values(offers.firms, markets)
    firms = np.bincount(homes, minlength=count)
    inside = np.maximum(np.bincount(markets, quantities, count), 1e-150)
    concentration = np.bincount(markets, quantities * group_sums(offers.firms, quantities), count) / inside**2
    surplus = np.zeros(count)
    surplus[: len(sales.log_sums)] = offers.surplus(sales)
    return Outcomes(np.array(rows), np.array([firms > 0, firms, concentration, surplus]))


@dataclass(frozen=True)
class Measures:
    """For groups of markets, which are the last axis. A ratio is NaN in a group that has nothing to divide by.

    Firms are those that owned the products before the change.
    """

    before: dict[str, Floats]
    after: dict[str, Floats]
    firms_before: dict[str, Floats]
    firms_after: dict[str, Floats]
    moves: dict[str, Floats]
    """By firm, `entries` and `exits`, which count products in markets."""
    diversion: Floats
    """Focal firms × firms: where a focal firm's lost sales go if its prices rise a little, before the change.
    As in PyBLP, the firm's own place holds the outside good."""

    @cached_property
    def changes(self) -> dict[str, Floats]:
        """Each of CHANGES."""
        totals = {name: values.sum(axis=0) for name, values in self.moves.items()}
        return _changes(CHANGES, self.before, self.after, totals)

    @cached_property
    def by_firm(self) -> dict[str, Floats]:
        """Each of FIRM_CHANGES."""
        return _changes(FIRM_CHANGES, self.firms_before, self.firms_after, self.moves)


def _changes(
    names: Sequence[str], before: dict[str, Floats], after: dict[str, Floats], moves: dict[str, Floats]
) -> dict[str, Floats]:
    changes = {}
    for name in names:
        level = PROPORTIONS.get(name, name)
        gap = moves[name] if name in moves else after[level] - before[level]
        changes[name] = ratio(gap, before[level]) if name in PROPORTIONS else gap
    return changes


@dataclass(frozen=True)
class Effects:
    """The arrays of `before` and `after` have latent types as their middle axis; from observed markets there is one."""

    markets: Integers
    """Each row's demand market."""
    products: Integers
    firms: Integers
    heirs: Integers
    """As in `Changed`."""
    focal: tuple[int, ...]
    """The firms whose diversion is reported."""
    sizes: Floats
    chances: Floats
    """Types × demand markets."""
    before: Outcomes
    after: Outcomes
    affected: Booleans
    """The demand markets that were solved again."""
    foc_error: float
    observed: bool = True
    """Whether `before` is the data, and not the model's own equilibrium."""
    entry_error: float = 0.0
    """The largest gap between a belief and the best response to it."""
    ambiguous: Floats | None = None
    """By demand market, the chance of a type in which another start leads to another equilibrium."""
    other: Outcomes | None = None
    """`after`, with the farthest such equilibrium wherever there is one."""
    unsettled: int = 0
    """The entry markets in which no equilibrium was reached, and where entry is therefore held fixed."""
    passive: tuple[int, ...] = ()
    """Firms held at their prices. Their costs are unknown, so they add nothing to profits."""

    def prices(self, rows: Floats) -> Floats:
        """From rows of outcomes, a product's mean price over the configurations in which it is offered."""
        return ratio(rows[PRICE], rows[PRESENCE]) if self.observed else ratio(rows[REVENUE], rows[QUANTITY])

    def measures(self, groups: Integers | None = None, firms: int = 0) -> Measures:
        """`groups` numbers each demand market's group, or is −1; by default every market is its own.
        There are results for at least so many `firms`.

        `price` holds each product's quantity at what it was before, with a retired brand at the merged brand's
        price and without removed products; `mean_price` is what is paid on average. `firms` and `products` are
        means over markets, and `hhi` one weighted by the quantity before.
        """
        groups = np.arange(len(self.sizes)) if groups is None else groups
        totals = _Totals(self, groups, max(firms, self.firms.max() + 1, *(firm + 1 for firm in self.focal)))
        old = self.before.rows[:, :, totals.rows]
        new = self.after.rows[:, :, totals.rows]
        heirs = self.heirs[totals.rows]
        inherited = self.after.rows[:, :, heirs] * (heirs >= 0)
        basket = old[QUANTITY] * (inherited[QUANTITY] > 0)
        before, firms_before = totals.levels(old, self.before.markets, basket, self.prices(old))
        after, firms_after = totals.levels(new, self.after.markets, basket, self.prices(inherited))

        # With the same private shocks before and after, a product moves one way only within a market and type.
        moved = new[PRESENCE] - old[PRESENCE]
        moves = {"entries": totals.counted(np.maximum(moved, 0)), "exits": totals.counted(np.maximum(-moved, 0))}
        diversion = np.empty((len(self.focal), *totals.shape))
        for place, firm in enumerate(self.focal):
            gained = totals.sold(old[RESPONSES + place])
            lost = -gained[firm]
            gained[firm] = -gained.sum(axis=0)
            diversion[place] = ratio(gained, lost)
        return Measures(before, after, firms_before, firms_after, moves, diversion)


class _Totals:
    """Sums over the types and the markets of each group. Those over `rows` are firms × groups."""

    def __init__(self, effects: Effects, groups: Integers, firms: int) -> None:
        self.shape = int(firms), max(int(groups.max()) + 1, 1)
        self.rows = slice(None) if groups.min() >= 0 else np.flatnonzero(groups[effects.markets] >= 0)
        markets = effects.markets[self.rows]
        self._groups = np.maximum(groups, 0)
        self._cells = effects.firms[self.rows] * self.shape[1] + groups[markets]
        self._chances = effects.chances * (groups >= 0)
        self._consumers = self._chances * effects.sizes
        self._row_chances = self._chances[:, markets]
        self._row_consumers = self._consumers[:, markets]
        quantities = (self._row_chances * effects.before.rows[QUANTITY][:, self.rows]).sum(axis=0)
        self._volumes = self._consumers * np.bincount(markets, quantities, len(groups))

    def counted(self, values: Floats) -> Floats:
        return self._by_firm(self._row_chances * values)

    def sold(self, values: Floats) -> Floats:
        """From values per consumer."""
        return self._by_firm(self._row_consumers * values)

    def levels(
        self, rows: Floats, markets: Floats, basket: Floats, prices: Floats
    ) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """The levels of the measures, in all and by firm."""
        quantity = self.sold(rows[QUANTITY])
        profit = self.sold(rows[PROFIT])
        basket_cost = self.sold(np.where(basket > 0, basket * prices, 0))
        basket_size = self.sold(basket)
        count = self._by_group(1.0, self._chances)
        served = self._by_group(markets[SERVED], self._volumes)
        in_all = {
            "price": ratio(basket_cost.sum(axis=0), basket_size.sum(axis=0)),
            "mean_price": ratio(self.sold(rows[REVENUE]).sum(axis=0), quantity.sum(axis=0)),
            "quantity": quantity.sum(axis=0),
            "consumer_surplus": self._by_group(markets[SURPLUS], self._consumers),
            "profit": profit.sum(axis=0),
            "firms": ratio(self._by_group(markets[FIRMS], self._chances), count),
            "products": ratio(self.counted(rows[PRESENCE]).sum(axis=0), count),
            "hhi": 10_000 * ratio(self._by_group(markets[CONCENTRATION], self._volumes), served),
        }
        by_firm = {
            "price": ratio(basket_cost, basket_size),
            "quantity": quantity,
            "share": ratio(quantity, quantity.sum(axis=0)),
            "profit": profit,
        }
        return in_all, by_firm

    def _by_firm(self, values: Floats) -> Floats:
        return np.bincount(self._cells, values.sum(axis=0), self.shape[0] * self.shape[1]).reshape(self.shape)

    def _by_group(self, values: Floats | float, weights: Floats) -> Floats:
        return np.bincount(self._groups, np.where(weights > 0, weights * values, 0).sum(axis=0), self.shape[1])


def ratio(top: Floats, bottom: Floats) -> Floats:
    """NaN where there is nothing to divide by."""
    return np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom != 0)
