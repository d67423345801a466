"""Products on offer under nested-logit demand, a row each, and what consumers make of their prices."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from latent_entry.arrays import Booleans, Coefficient, Floats, Integers, pair_numbers
from latent_entry.demand.price import price_slopes
from latent_entry.supply.forms import ConstantExpenditure, DemandForm, UnitDemand


@dataclass(frozen=True)
class Sales:
    shares: Floats
    within: Floats
    """s_j|g."""
    log_sums: Floats
    """−ln s_0 by market: the consumers' expected utility."""
    quantities: Floats
    """Units for each consumer in the market. Where a consumer buys one unit, these are the shares."""


@dataclass(frozen=True)
class Offers:
    """Mean utility is `quality` + `alpha` p + `log_price` ln p. Markets may have any number of rows, or none."""

    markets: Integers
    quality: Floats
    costs: Floats
    alpha: Coefficient
    sigma: float
    log_price: Coefficient = 0.0
    nests: Integers | None = None
    owners: Integers | None = None
    """None if each row has its own firm."""
    fixed: Booleans | None = None
    """Rows that charge their entry in `costs` whatever rivals do."""
    budget: float | None = None
    """What a consumer spends under constant expenditure; None if she buys one unit."""

    def take(self, rows: Integers, markets: Integers | None = None) -> "Offers":
        """These rows, put into these `markets`. By default they stay together, in markets numbered afresh."""
        if markets is None:
            markets = pair_numbers(self.markets.take(rows))
        taken: dict[str, Any] = {"markets": markets}
        for field in fields(self):
            values = getattr(self, field.name)
            if field.name != "markets" and np.ndim(values):
                taken[field.name] = values.take(rows)
        return replace(self, **taken)

    @cached_property
    def form(self) -> DemandForm:
        if self.budget is None:
            return UnitDemand(self.alpha, self.log_price, self.sigma)
        return ConstantExpenditure(self.alpha, self.log_price, self.sigma, self.budget)

    @cached_property
    def groups(self) -> Integers:
        """The number of each row's nest and market. `firms` and `cells` likewise tell markets apart."""
        return self.markets if self.nests is None else pair_numbers(self.markets, self.nests)

    @cached_property
    def homes(self) -> Integers:
        """The market of each group."""
        return group_values(self.groups, self.markets)

    @cached_property
    def firms(self) -> Integers | None:
        return None if self.owners is None else pair_numbers(self.markets, self.owners)

    @cached_property
    def cells(self) -> Integers | None:
        """A firm's products in one nest."""
        if self.firms is None or self.nests is None:
            return self.firms
        return pair_numbers(self.firms, self.nests)

    def utility(self, prices: Floats) -> Floats:
        linear = self.quality + self.alpha * prices
        return linear + self.log_price * np.log(prices) if np.any(self.log_price) else linear

    def slopes(self, prices: Floats) -> Coefficient:
        return price_slopes(prices, self.alpha, self.log_price)

    def sales(self, prices: Floats) -> Sales:
        groups = self.groups
        scaled = self.utility(prices) / (1 - self.sigma)
        top = group_maxima(groups, scaled)
        within = np.exp(scaled - top[groups])
        total = np.maximum(np.bincount(groups, within), 1e-300)
        within /= total[groups]
        inclusive = (1 - self.sigma) * (top + np.log(total))
        if self.nests is None:
            log_sums = np.maximum(inclusive, 0) + np.log1p(np.exp(-np.abs(inclusive)))
            nest_shares = np.exp(inclusive - log_sums)
        else:
            best = np.maximum(group_maxima(self.homes, inclusive), 0)
            inside = np.bincount(self.homes, np.exp(inclusive - best[self.homes]))
            log_sums = best + np.log1p(np.expm1(-best) + inside)
            nest_shares = np.exp(inclusive - log_sums[self.homes])
        shares = within * nest_shares[groups]
        return Sales(shares, within, log_sums, shares * self.form.units(prices))

    def responses(self, prices: Floats, sales: Sales, raised: Booleans) -> Floats:
        """The derivative of each row's quantity when all `raised` prices of its market rise by the same amount."""
        change = self.slopes(prices) * raised
        in_nest = change - self.sigma * group_sums(self.groups, change * sales.within)
        log_shares = in_nest / (1 - self.sigma) - group_sums(self.markets, change * sales.shares)
        return sales.quantities * log_shares + sales.shares * (raised * self.form.unit_slopes(prices))

    def surplus(self, sales: Sales) -> Floats:
        """Per consumer and by market. It is NaN in a market whose products differ in what money is worth."""
        value = self.form.value_of_money()
        if isinstance(value, np.ndarray) and value.ndim:
            most = group_maxima(self.markets, value)
            least = -group_maxima(self.markets, -value)
            value = np.where(most - least <= 1e-9 * np.abs(most), most, np.nan)
        return sales.log_sums / value


def group_sums(groups: Integers | None, values: Floats) -> Floats:
    """By row, the total of its group. With None every row is a group."""
    return values if groups is None else np.bincount(groups, values)[groups]


def group_maxima(groups: Integers, values: Floats) -> Floats:
    """By group; very low for one without rows."""
    top = np.full(groups.max(initial=-1) + 1, -1e300)
    np.maximum.at(top, groups, values)
    return top


def group_values(groups: Integers, values: Floats) -> Floats:
    """By group, the value that its rows share."""
    shared = np.zeros(groups.max(initial=-1) + 1, values.dtype)
    shared[groups] = values
    return shared
