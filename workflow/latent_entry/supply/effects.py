"""Market outcomes before and after a counterfactual, and the measures that are reported of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.supply.offers import Offers, Sales, group_sums, group_values

PROPORTIONAL = {name: name for name in ("price", "mean_price", "quantity")}
PROPORTIONAL |= {f"{name}_share": name for name in ("consumer_surplus", "profit")}
"""The changes that are a proportion, and of what. The others are differences."""
CHANGES = (*PROPORTIONAL, "consumer_surplus", "profit", "firms", "products", "hhi", "entries", "exits")
FIRM_CHANGES = ("entries", "exits", "profit")
PRESENCE, QUANTITY, REVENUE, PROFIT, RESPONSES = range(5)
SERVED, FIRMS, CONCENTRATION, SURPLUS = range(4)


@dataclass(frozen=True)
class Outcomes:
    """Per consumer. Every entry can be averaged over entry configurations."""

    rows: Floats
    """PRESENCE, QUANTITY, REVENUE, PROFIT and the RESPONSES to each focal firm's prices, by row."""
    markets: Floats
    """SERVED, FIRMS, CONCENTRATION and SURPLUS, by market."""


def outcomes(offers: Offers, prices: Floats, sales: Sales, count: int, raised: Sequence[Booleans] = ()) -> Outcomes:
    """In `count` markets. Surplus is NaN in those whose products differ in what a unit of money is worth."""
    markets, shares = offers.markets, sales.quantities
    rows = [np.ones(len(prices)), shares, shares * prices, shares * (prices - offers.costs)]
    rows += [offers.responses(prices, sales, firm) for firm in raised]
    owned = group_sums(offers.firms, shares)
    homes = markets if offers.firms is None else group_values(offers.firms, markets)
    firms, inside = np.bincount(homes, minlength=count), np.maximum(np.bincount(markets, shares, count), 1e-150)
    surplus = np.zeros(count)
    surplus[: len(sales.log_sums)] = offers.surplus(sales)
    return Outcomes(
        np.array(rows), np.array([firms > 0, firms, np.bincount(markets, shares * owned, count) / inside**2, surplus])
    )


@dataclass(frozen=True)
class Measures:
    """For groups of markets, which are the last axis. A ratio is NaN in a group that has nothing to divide by."""

    before: dict[str, Floats]
    after: dict[str, Floats]
    by_firm: dict[str, Floats]
    """Firms as they were before: `entries` and `exits` count products in markets, and `profit` is the change."""
    diversion: Floats
    """Focal firms × firms: where a focal firm's lost sales go if its prices rise a little, before the change.
    As in PyBLP, the firm's own place holds the outside good."""

    @property
    def changes(self) -> dict[str, Floats]:
        """Each of CHANGES."""
        gaps = {name: self.after[name] - value for name, value in self.before.items()}
        gaps |= {name: self.by_firm[name].sum(axis=0) for name in ("entries", "exits")}
        shares = {name: _ratio(gaps[level], self.before[level]) for name, level in PROPORTIONAL.items()}
        return {name: (gaps | shares)[name] for name in CHANGES}


@dataclass(frozen=True)
class Effects:
    """The arrays of `before` and `after` have latent types as their middle axis; with entry fixed there is one."""

    markets: Integers
    """Each row's demand market."""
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
    entry_error: float = 0.0
    """The largest gap between a belief and the best response to it."""
    ambiguous: Floats | None = None
    """By demand market, the chance of a type in which another start leads to another equilibrium."""
    passive: tuple[int, ...] = ()
    """Firms held at their prices. Their costs are unknown, so they add nothing to profits."""

    def measures(self, groups: Integers | None = None, firms: int = 0) -> Measures:
        """`groups` numbers each demand market's group, or is −1; by default every market is its own.
        There are results for at least so many `firms`.

        `price` holds each product's quantity at what it was before, with a retired brand at the merged brand's
        price and without removed products; `mean_price` is what is paid on average. `firms` and `products` are
        means over markets, and `hhi` one weighted by the quantity before.
        """
        groups = np.arange(len(self.sizes)) if groups is None else groups
        count, firms = max(int(groups.max()) + 1, 1), int(max([firms - 1, self.firms.max(), *self.focal])) + 1
        counted = self.chances * (groups >= 0)
        consumers, groups = counted * self.sizes, np.maximum(groups, 0)
        row_groups, present, buyers = groups[self.markets], counted[:, self.markets], consumers[:, self.markets]
        size = np.bincount(groups, counted.sum(axis=0), count)

        def over_rows(values: Floats) -> Floats:
            return np.bincount(row_groups, (buyers * values).sum(axis=0), count)

        def over_markets(values: Floats, by: Floats) -> Floats:
            return np.bincount(groups, np.where(by > 0, by * values, 0).sum(axis=0), count)

        def by_firm(values: Floats) -> Floats:
            return np.bincount(self.firms * count + row_groups, values.sum(axis=0), firms * count).reshape(firms, -1)

        old, new = self.before.rows, self.after.rows
        inherited = new[:, :, self.heirs] * (self.heirs >= 0)
        basket = old[QUANTITY] * (inherited[QUANTITY] > 0)
        sold = (self.chances[:, self.markets] * old[QUANTITY]).sum(axis=0)
        volume = consumers * np.bincount(self.markets, sold, len(groups))

        def levels(state: Outcomes, priced: Floats) -> dict[str, Floats]:
            quantity, prices = over_rows(state.rows[QUANTITY]), _ratio(priced[REVENUE], priced[QUANTITY])
            concentration, served = (over_markets(state.markets[part], volume) for part in (CONCENTRATION, SERVED))
            return {
                "price": _ratio(over_rows(np.where(basket > 0, basket * prices, 0)), over_rows(basket)),
                "mean_price": _ratio(over_rows(state.rows[REVENUE]), quantity),
                "quantity": quantity,
                "consumer_surplus": over_markets(state.markets[SURPLUS], consumers),
                "profit": over_rows(state.rows[PROFIT]),
                "firms": _ratio(over_markets(state.markets[FIRMS], counted), size),
                "products": _ratio(np.bincount(row_groups, (present * state.rows[PRESENCE]).sum(axis=0), count), size),
                "hhi": 10_000 * _ratio(concentration, served),
            }

        # With the same private shocks before and after, a product moves one way only within a market and type.
        moves = present * (new[PRESENCE] - old[PRESENCE])
        changes = {
            "entries": np.maximum(moves, 0),
            "exits": np.maximum(-moves, 0),
            "profit": buyers * (new[PROFIT] - old[PROFIT]),
        }
        diversion = np.empty((len(self.focal), firms, count))
        for ratios, firm, responses in zip(diversion, self.focal, old[RESPONSES:], strict=True):
            gained = by_firm(buyers * responses)
            lost, gained[firm] = -gained[firm], -gained.sum(axis=0)
            ratios[:] = _ratio(gained, lost)
        firm_changes = {name: by_firm(values) for name, values in changes.items()}
        return Measures(levels(self.before, old), levels(self.after, inherited), firm_changes, diversion)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom != 0)
