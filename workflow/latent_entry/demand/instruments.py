"""Cluster-robust tests of instrument strength and of the over-identifying restrictions.

They treat the selection controls as known, so they leave out the first step's error.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import chdtrc

from latent_entry.arrays import Floats, Integers
from latent_entry.demand.regression import Equation, Regression, independent_columns


@dataclass(frozen=True)
class InstrumentTest:
    test: str
    """first_stage_f, conditional_f or hansen_j."""
    term: str
    statistic: float
    df: int
    p_value: float


def instrument_tests(regression: Regression, equation: Equation, clusters: Integers) -> list[InstrumentTest]:
    """Each endogenous regressor's F and Sanderson–Windmeijer conditional F, then Hansen's J."""
    outcome, endogenous, instruments = _net_of_exogenous(regression, equation)
    sums = sparse.csr_array((np.ones(len(clusters)), (clusters, np.arange(len(clusters)))))

    def weight(errors: Floats) -> Floats:
        moments = sums @ (instruments * errors[:, None])
        return np.linalg.pinv(moments.T @ moments, hermitian=True)

    def two_stage_errors(left: Floats, right: Floats) -> Floats:
        return left - right @ np.linalg.lstsq(instruments.T @ right, instruments.T @ left)[0]

    def f_test(test: str, term: str, left: Floats, df: int) -> InstrumentTest:
        slopes = instruments.T @ left
        wald = float(slopes @ weight(left - instruments @ slopes) @ slopes)
        return InstrumentTest(test, term, wald / df, df, float(chdtrc(df, wald)))

    count, surplus = instruments.shape[1], instruments.shape[1] - equation.endogenous
    tests = []
    for place, term in enumerate(equation.terms[: equation.endogenous]):
        own, others = endogenous[:, place], np.delete(endogenous, place, axis=1)
        tests.append(f_test("first_stage_f", term, own, count))
        tests.append(f_test("conditional_f", term, two_stage_errors(own, others), surplus + 1))
    if surplus > 0:
        efficient = weight(two_stage_errors(outcome, endogenous))
        right, left = instruments.T @ endogenous, instruments.T @ outcome
        moments = left - right @ np.linalg.lstsq(right.T @ efficient @ right, right.T @ efficient @ left)[0]
        statistic = float(moments @ efficient @ moments)
        tests.append(InstrumentTest("hansen_j", "", statistic, surplus, float(chdtrc(surplus, statistic))))
    return tests


def _net_of_exogenous(regression: Regression, equation: Equation) -> tuple[Floats, Floats, Floats]:
    """Outcome, endogenous regressors, and an orthonormal basis of the excluded instruments."""
    columns = equation.columns()
    values = regression.residualise(columns, equation.controls)
    first, last = 1 + equation.endogenous, 1 + len(equation.terms)
    exogenous = np.linalg.qr(values[:, first:last])[0]
    values -= exogenous @ (exogenous.T @ values)
    excluded = values[:, last:]
    kept = independent_columns(excluded.T @ excluded, (columns[:, last:] ** 2).sum(axis=0))[0]
    return values[:, 0], values[:, 1:first], np.linalg.qr(excluded[:, kept])[0]
