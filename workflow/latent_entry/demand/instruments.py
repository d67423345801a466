"""Cluster-robust tests of instrument strength and of the over-identifying restrictions.

They treat the selection controls as known, so they leave out the first step's error.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import chdtrc, chdtri, fdtrc

from latent_entry.arrays import Floats, Integers
from latent_entry.demand.conditioning import independent_columns
from latent_entry.demand.regression import Equation, Regression

# From so many clusters, in all and for each instrument, no small-sample correction is made.
_MANY = 50
_MANY_EACH = 10


@dataclass(frozen=True)
class InstrumentTest:
    test: str
    """first_stage_f, conditional_f or hansen_j."""
    term: str
    statistic: float
    df: int
    p_value: float


@dataclass(frozen=True)
class NetEquation:
    """An equation net of its effects, controls and exogenous regressors, with its rows' clusters.

    A regressor whose coefficient is restricted has been moved into the outcome.
    """

    outcome: Floats
    endogenous: Floats
    excluded: Floats
    squares: Floats
    """Of the outcome, the endogenous regressors and the excluded instruments, before anything was taken out."""
    clusters: Integers
    """Numbered without gaps."""
    mixing: Floats | None = None
    """Column j of `excluded` holds so much of the user's instrument i, if the equation has been conditioned."""

    @classmethod
    def of(cls, regression: Regression, equation: Equation, clusters: Integers) -> "NetEquation":
        columns = equation.columns()
        first = 1 + equation.endogenous  # The exogenous regressors are the columns from `first` up to `last`.
        last = 1 + len(equation.terms)
        if equation.restriction is not None:
            columns[:, 0] -= regression.coefficients(equation)[0] * columns[:, 1]
            columns = np.delete(columns, 1, axis=1)
            first -= 1
            last -= 1
        values = regression.residualise(columns, equation.controls)
        exogenous = np.linalg.qr(values[:, first:last])[0]
        values -= exogenous @ (exogenous.T @ values)
        squares = np.delete((columns**2).sum(axis=0), slice(first, last))
        numbers = np.unique(clusters, return_inverse=True)[1]
        mixing = None
        if equation.conditioning is not None and values.shape[1] > last:
            mixing = equation.conditioning[1 + len(equation.terms) :, len(equation.terms) :]
        return cls(values[:, 0], values[:, 1:first], values[:, last:], squares, numbers, mixing)

    @cached_property
    def sums(self) -> sparse.csr_array:
        """Clusters × rows."""
        rows = len(self.clusters)
        return sparse.csr_array((np.ones(rows), (self.clusters, np.arange(rows))))

    def independent(self, without: Sequence[int] = ()) -> Integers:
        """The places of a largest set of excluded instruments that do not repeat each other."""
        places = np.delete(np.arange(self.excluded.shape[1]), list(without))
        excluded = self.excluded[:, places]
        kept, _ = independent_columns(excluded.T @ excluded, self.squares[1 + self.endogenous.shape[1] + places])
        return places[kept]

    def instruments(self, without: Sequence[int] = ()) -> Floats:
        """An orthonormal basis of the excluded instruments."""
        for place in without:
            if self.mixing is not None and self.mixing[place, place + 1 :].any():
                return self._unmixed(place, self.mixing).instruments(without)
        return np.linalg.qr(self.excluded[:, self.independent(without)])[0]

    def _unmixed(self, place: int, mixing: Floats) -> "NetEquation":
        """With one instrument taken out of the later columns again, so that it can be left out altogether."""
        undo = np.eye(len(mixing))
        undo[place, place + 1 :] = -mixing[place, place + 1 :]
        return replace(self, excluded=self.excluded @ undo, mixing=mixing @ undo)


def too_few_clusters(clusters: int, instruments: int) -> bool:
    """Whether the covariance of the instruments' moments is too poorly estimated for any test to invert it."""
    return clusters < 2 * instruments + 2


def instrument_tests(regression: Regression, equation: Equation, clusters: Integers) -> list[InstrumentTest]:
    """Each endogenous regressor's F and Sanderson–Windmeijer conditional F, then Hansen's J.

    With few clusters a Wald statistic follows Hotelling's T² more nearly than χ². The p-value then comes from T²,
    and the F reported is the one that has that p-value with many clusters, so that the usual thresholds apply.
    With `too_few_clusters`, statistics and p-values are NaN.
    """
    net = NetEquation.of(regression, equation, clusters)
    instruments = net.instruments()
    groups = net.sums.shape[0]
    count = instruments.shape[1]

    def weight(errors: Floats) -> Floats:
        moments = net.sums @ (instruments * errors[:, None])
        return np.linalg.pinv(moments.T @ moments, hermitian=True)

    def two_stage_errors(left: Floats, right: Floats) -> Floats:
        return left - right @ np.linalg.lstsq(instruments.T @ right, instruments.T @ left)[0]

    def f_test(test: str, term: str, left: Floats, df: int) -> InstrumentTest:
        slopes = instruments.T @ left
        wald = float(slopes @ weight(left - instruments @ slopes) @ slopes)
        if groups < max(_MANY, _MANY_EACH * count):
            wald *= (groups - count) / groups
            wald = min(wald, float(chdtri(df, fdtrc(df, groups - count, wald / df))))
        return InstrumentTest(test, term, wald / df, df, float(chdtrc(df, wald)))

    estimated = net.endogenous.shape[1]
    surplus = count - estimated
    tests = []
    for place, term in enumerate(equation.terms[equation.endogenous - estimated : equation.endogenous]):
        own = net.endogenous[:, place]
        others = np.delete(net.endogenous, place, axis=1)
        tests.append(f_test("first_stage_f", term, own, count))
        tests.append(f_test("conditional_f", term, two_stage_errors(own, others), surplus + 1))
    if surplus > 0:
        efficient = weight(two_stage_errors(net.outcome, net.endogenous))
        left = instruments.T @ net.outcome
        right = instruments.T @ net.endogenous
        moments = left - right @ np.linalg.lstsq(right.T @ efficient @ right, right.T @ efficient @ left)[0]
        statistic = float(moments @ efficient @ moments)
        tests.append(InstrumentTest("hansen_j", "", statistic, surplus, float(chdtrc(surplus, statistic))))
    if too_few_clusters(groups, count):
        return [replace(test, statistic=np.nan, p_value=np.nan) for test in tests]
    return tests
