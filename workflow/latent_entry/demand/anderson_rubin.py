"""The cluster-robust Anderson–Rubin confidence set for the price coefficient, valid however weak the instruments.

With a nesting parameter it is the projection of the joint set: a price coefficient is in it if some nesting
parameter makes the pair pass. That is conservative, and needs neither of them to be well identified.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize
from scipy.special import chdtri

from latent_entry.arrays import Floats
from latent_entry.demand.instruments import NetEquation
from latent_entry.errors import InputError

# Points of the grids, which cover the whole line through the tangent of an angle.
_PRICES = 160
_NESTINGS = 32
_ZOOMS = 6


@dataclass(frozen=True)
class ConfidenceSet:
    intervals: tuple[tuple[float, float], ...]
    """Disjoint and in rising order. An open end is infinite."""
    level: float

    @property
    def status(self) -> str:
        """bounded, unbounded or empty."""
        if not self.intervals:
            return "empty"
        return "bounded" if np.isfinite(self.intervals).all() else "unbounded"

    def __contains__(self, value: float) -> bool:
        return any(lower <= value <= upper for lower, upper in self.intervals)


class _AndersonRubinStatistic:
    """g′V⁻¹g, where g sums instrument × error and V sums the squares of its clusters' parts, both under the null."""

    def __init__(self, net: NetEquation) -> None:
        instruments = net.instruments()
        columns = [net.outcome, *net.endogenous.T]
        moments = np.array([net.sums @ (instruments * column[:, None]) for column in columns])
        self.df = instruments.shape[1]
        self._totals = moments.sum(axis=1)
        self._squares = np.einsum("agi,bgj->abij", moments, moments, optimize=True)

    def _covariance(self, weights: Floats) -> Floats:
        return np.tensordot(weights[..., None] * weights[..., None, :], self._squares, 2)

    def at(self, weights: Floats) -> Floats:
        """For errors that are the outcome and the endogenous regressors, times `weights` along the last axis."""
        totals = weights @ self._totals
        covariance = self._covariance(weights)
        # Fixed effects can leave an instrument varying in one cluster only, where its moment is zero.
        covariance += 1e-13 * np.einsum("...ii", covariance)[..., None, None] * np.eye(self.df)
        return (totals * np.linalg.solve(covariance, totals[..., None])[..., 0]).sum(axis=-1)

    def profile(self, prices: Floats) -> Floats:
        """At each price coefficient, the least over the nesting parameter if there is one."""
        weights = np.column_stack([np.ones(len(prices)), -prices])
        if len(self._totals) == 2:
            return self.at(weights)
        # The search is centred on the nesting parameter's 2SLS estimate given the price's, in units of its error.
        pull = self._totals[2] / (self._totals[2] @ self._totals[2])
        weights = np.column_stack([weights, -weights @ self._totals[:2] @ pull])
        unit = np.sqrt(pull @ self._covariance(weights) @ pull)[:, None, None] * [0, 0, 1]
        best = np.zeros((len(prices), 1))
        offsets = _angles(_NESTINGS)
        for _ in range(_ZOOMS):
            angles = (best + offsets)[..., None]
            values = self.at(np.cos(angles) * weights[:, None] + np.sin(angles) * unit)
            best = best + offsets[values.argmin(axis=1), None]
            offsets = np.linspace(-1, 1, 7) * (offsets[1] - offsets[0])
        return values.min(axis=1)


def anderson_rubin(net: NetEquation, estimate: float, std_error: float, level: float = 0.95) -> ConfidenceSet:
    """The set for the first endogenous regressor. Its 2SLS `estimate` and `std_error` only place the grid."""
    if not 0 < level < 1:
        raise InputError(f"A confidence level must lie between 0 and 1, not {level}.")
    if net.endogenous.shape[1] not in (1, 2):
        raise InputError("The Anderson–Rubin set takes one or two endogenous regressors.")
    statistic = _AndersonRubinStatistic(net)
    critical = float(chdtri(statistic.df, 1 - level))
    if net.sums.shape[0] <= critical:  # The statistic cannot exceed the number of clusters.
        return ConfidenceSet(((-np.inf, np.inf),), level)

    def price(angle: Floats | float) -> Floats:
        return np.atleast_1d(estimate + 2 * std_error * np.tan(angle))

    def excess(angle: float) -> float:
        return float(statistic.profile(price(angle))[0]) - critical

    far = np.pi / 2 - 1e-7
    angles = np.concatenate([[-far], _angles(_PRICES), [far]])
    values = statistic.profile(price(angles)) - critical
    excesses = dict(zip(angles, values, strict=True)) | _near_misses(excess, angles, values)
    angles = np.array(sorted(excesses))
    inside = np.array([excesses[angle] <= 0 for angle in angles])

    ends = [-np.inf] if inside[0] else []
    for place in np.flatnonzero(inside[1:] != inside[:-1]):
        crossing = optimize.brentq(excess, angles[place], angles[place + 1], xtol=1e-10)
        ends.append(float(price(crossing)[0]))
    if inside[-1]:
        ends.append(np.inf)
    return ConfidenceSet(tuple(zip(ends[::2], ends[1::2], strict=True)), level)


def _near_misses(excess: Callable[[float], float], angles: Floats, values: Floats) -> dict[float, float]:
    """`excess` at each of its turns towards zero. A piece of the set, or a gap in it, may hide between grid points."""
    turns = {}
    for place in range(1, len(angles) - 1):
        sign = np.sign(values[place])
        rises = sign * (values[[place - 1, place + 1]] - values[place])
        if rises.min() > 0 and rises.max() > abs(values[place]) / 10:
            bounds = angles[place - 1], angles[place + 1]
            turn = optimize.minimize_scalar(lambda angle, sign=sign: sign * excess(angle), bounds=bounds)
            turns[turn.x] = sign * turn.fun
    return turns


def _angles(count: int) -> Floats:
    return np.pi * ((np.arange(count) + 0.5) / count - 0.5)
