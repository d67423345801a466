"""What a consumer's choice of a product means for its sales: all that pricing needs to know of the form of demand.

In both forms mean utility has `alpha` p + `log_price` ln p, and shares are those of a nested logit.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from latent_entry.arrays import Coefficient, Floats
from latent_entry.demand.price import price_slopes


class DemandForm(Protocol):
    """A `markup` is a margin as a multiple of the one that a product with no share would have."""

    def units(self, prices: Floats) -> Coefficient:
        """The units that a consumer buys of the product that she chooses."""

    def unit_slopes(self, prices: Floats) -> Coefficient:
        """The derivative of `units` in the price."""

    def value_of_money(self) -> Coefficient:
        """The utility of a unit of money; NaN if it depends on the price."""

    def best_margins(self, costs: Floats, prices: Floats, by_firm: Floats, by_nest: Floats) -> Floats:
        """The fixed-point step of Morrow and Skerlos (2011).

        `by_firm` is the firm's profit per consumer, and `by_nest` its profit per consumer of the row's nest.
        """

    @property
    def has_markups(self) -> bool:
        """Whether a firm's products in a nest share one markup. The members below need that."""

    @property
    def leverage(self) -> float:
        """k in the pricing rule markup × (1 − k θ s_f|g) = 1, where θ = σ + (1 − σ) s_g."""

    def attraction(self, markups: Floats, precision: type) -> tuple[Floats, Floats | None]:
        """exp(δ / (1 − σ)) relative to a price at cost, and minus its log's derivative, with None for one."""

    def margins(self, costs: Floats, markups: Floats) -> Floats: ...

    def earnings(self, markups: Floats) -> Floats:
        """The profit on a consumer who chooses the product."""


@dataclass(frozen=True)
class UnitDemand:
    """The paper's form: a consumer buys one unit."""

    alpha: Coefficient
    log_price: Coefficient
    sigma: float

    def units(self, prices: Floats) -> Coefficient:
        return 1.0

    def unit_slopes(self, prices: Floats) -> Coefficient:
        return 0.0

    def value_of_money(self) -> Coefficient:
        return np.nan if np.any(self.log_price) else -self.alpha

    def best_margins(self, costs: Floats, prices: Floats, by_firm: Floats, by_nest: Floats) -> Floats:
        slopes = price_slopes(prices, self.alpha, self.log_price)
        return (1 - self.sigma) * (by_firm - 1 / slopes) + self.sigma * by_nest

    @property
    def has_markups(self) -> bool:
        return not (np.ndim(self.alpha) or np.any(self.log_price))

    @property
    def leverage(self) -> float:
        return 1.0

    def attraction(self, markups: Floats, precision: type) -> tuple[Floats, Floats | None]:
        return np.exp(-markups, dtype=precision), None

    def margins(self, costs: Floats, markups: Floats) -> Floats:
        return self.earnings(markups)

    def earnings(self, markups: Floats) -> Floats:
        return markups * ((self.sigma - 1) / self.alpha)


@dataclass(frozen=True)
class ConstantExpenditure:
    """A consumer spends a `budget` on her choice (Björnerstedt and Verboven 2016). Shares are those of spending."""

    alpha: Coefficient
    log_price: Coefficient
    sigma: float
    budget: float

    def units(self, prices: Floats) -> Coefficient:
        return self.budget / prices

    def unit_slopes(self, prices: Floats) -> Coefficient:
        return -self.budget / prices**2

    def value_of_money(self) -> Coefficient:
        return np.nan if np.any(self.alpha) else -self.log_price / self.budget

    def best_margins(self, costs: Floats, prices: Floats, by_firm: Floats, by_nest: Floats) -> Floats:
        sensitivity = -(self.alpha * prices + self.log_price)
        leverage = sensitivity / (1 - self.sigma + sensitivity)
        recaptured = ((1 - self.sigma) * by_firm + self.sigma * by_nest) / self.budget
        lerner = 1 - leverage + leverage * recaptured
        return costs * lerner / (1 - lerner)

    @property
    def has_markups(self) -> bool:
        return not (np.ndim(self.log_price) or np.any(self.alpha))

    @property
    def leverage(self) -> float:
        return float(self.log_price / (self.log_price + self.sigma - 1))

    def attraction(self, markups: Floats, precision: type) -> tuple[Floats, Floats | None]:
        cost_share = 1 - (1 - self.leverage) * markups
        exponent = float(self.log_price / (self.sigma - 1))
        return np.exp(exponent * np.log(cost_share, dtype=precision)), self.leverage / cost_share

    def margins(self, costs: Floats, markups: Floats) -> Floats:
        lerner = (1 - self.leverage) * markups
        return costs * lerner / (1 - lerner)

    def earnings(self, markups: Floats) -> Floats:
        return self.budget * (1 - self.leverage) * markups
