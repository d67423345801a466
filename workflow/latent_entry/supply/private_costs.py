"""A firm's fixed cost as its rivals see it: a known part and a private logistic shock."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from latent_entry.arrays import Booleans, Coefficient, Floats, Integers

# Gauss–Legendre on (0, 1), with the nodes drawn towards the ends, where a logit's quantiles are steep.
_ROOTS, _LEGENDRE = np.polynomial.legendre.leggauss(16)
QUANTILES = (2 + 3 * _ROOTS - _ROOTS**3)[:, None] / 4
QUANTILE_WEIGHTS = 0.75 * (1 - _ROOTS**2) * _LEGENDRE


class CostForm(Protocol):
    """The scale on which the private shock is added to the fixed cost. A value on that scale is a `payoff`."""

    def payoff(self, money: Floats) -> Floats: ...

    def money(self, payoff: Floats) -> Floats: ...

    def stretch(self, money: Floats) -> Coefficient:
        """The money that a unit of payoff is worth there."""

    def changed(self, payoff: Floats, shares: Floats) -> Floats:
        """A cost after it has changed by these shares of its size."""


@dataclass(frozen=True)
class Additive:
    """The paper's: a firm enters if VP > fc + σ_η η."""

    def payoff(self, money: Floats) -> Floats:
        return money

    def money(self, payoff: Floats) -> Floats:
        return payoff

    def stretch(self, money: Floats) -> Coefficient:
        return 1.0

    def changed(self, payoff: Floats, shares: Floats) -> Floats:
        return payoff + np.where(shares == 0, 0.0, np.abs(payoff)) * shares


@dataclass(frozen=True)
class Proportional:
    """Ours: a firm enters if VP > fc exp(τ η)."""

    def payoff(self, money: Floats) -> Floats:
        return np.log(np.maximum(money, 1e-300))

    def money(self, payoff: Floats) -> Floats:
        return np.exp(np.minimum(payoff, 700))

    def stretch(self, money: Floats) -> Coefficient:
        return money

    def changed(self, payoff: Floats, shares: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return payoff + np.log1p(shares)


# Compare these with ==: a worker outside Linux gets copies.
ADDITIVE: CostForm = Additive()
PROPORTIONAL: CostForm = Proportional()


@dataclass(frozen=True)
class PrivateCosts:
    """The distributions of fixed costs whose payoffs are `locations` + `scales` η. All arrays have one shape."""

    locations: Floats
    scales: Floats
    form: CostForm = ADDITIVE
    thresholds: Floats | None = None
    sides: Floats | None = None
    """With `thresholds`, what is known of η: 1 if it is below its threshold, and −1 if it is above."""

    def __getitem__(self, cells: Any) -> "PrivateCosts":
        return self._picked(lambda values: values[cells])

    def take(self, markets: Integers) -> "PrivateCosts":
        """Along the last axis. Unlike indexing, this keeps that axis contiguous."""
        return self._picked(lambda values: values.take(markets, axis=-1))

    def _picked(self, pick: Callable[[Floats], Floats]) -> "PrivateCosts":
        if self.thresholds is None or self.sides is None:
            return PrivateCosts(pick(self.locations), pick(self.scales), self.form)
        return PrivateCosts(pick(self.locations), pick(self.scales), self.form, pick(self.thresholds), pick(self.sides))

    def seen(self, thresholds: Floats, entered: Booleans) -> "PrivateCosts":
        """Given that firms with these entry indices did or did not enter."""
        return replace(self, thresholds=thresholds, sides=np.where(entered, 1.0, -1.0))

    def indices(self, profits: Floats) -> Floats:
        """The shocks at which these profits just pay."""
        return (self.form.payoff(profits) - self.locations) / self.scales

    def below(self, profits: Floats) -> Floats:
        """The chance that the cost is below these profits.

        Write P′ for that chance if nothing is known, and P for the chance with which a firm was seen to decide.
        One that was in then has min(1, P′ / P), and one that was out max(0, (P′ − P) / (1 − P)).
        """
        indices = self.indices(profits)
        if self.thresholds is None or self.sides is None:
            return 1 / (1 + np.exp(np.minimum(-indices, 700)))
        log_ratio = _log_logistic(self.sides * indices) - _log_logistic(self.sides * self.thresholds)
        unmoved = np.exp(np.minimum(log_ratio, 0))
        return np.where(self.sides > 0, unmoved, 1 - unmoved)

    def quantiles(self, chances: Floats) -> Floats:
        """The inverse of `below`."""
        chances = np.clip(chances, 1e-300, 1 - 1e-16)
        if self.thresholds is None or self.sides is None:
            return self.costs(np.log(chances / (1 - chances)))
        log_tail = np.log(np.where(self.sides > 0, chances, 1 - chances)) + _log_logistic(self.sides * self.thresholds)
        return self.costs(self.sides * (log_tail - np.log(1e-300 - np.expm1(log_tail))))

    def costs(self, shocks: Floats) -> Floats:
        return self.form.money(self.locations + self.scales * shocks)


def _log_logistic(values: Floats) -> Floats:
    """Several times faster than SciPy's."""
    return np.minimum(values, 0) - np.log1p(np.exp(-np.abs(values)))
