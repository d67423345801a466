from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from linearmodels.iv import IV2SLS, IVGMM
from numpy.testing import assert_allclose
from scipy import linalg

from latent_entry.demand.instruments import instrument_tests
from latent_entry.demand.regression import Equation, Regression
from latent_entry.errors import IdentificationError

ROWS = 600
RNG = np.random.default_rng(0)
# Two endpoints from one family and a second family: the dummies are collinear, as in the application.
EFFECTS = np.column_stack([RNG.integers(5, size=ROWS), RNG.integers(5, 9, size=ROWS), RNG.integers(9, 15, size=ROWS)])
PRODUCTS = RNG.integers(-1, 3, size=ROWS)
CLUSTERS = RNG.integers(80, size=ROWS)
CONTROLS, INSTRUMENTS, EXOGENOUS = (RNG.normal(size=(ROWS, width)) for width in (2, 4, 2))
SHOCK = RNG.normal(size=ROWS) + RNG.normal(size=80)[CLUSTERS]
ENDOGENOUS = INSTRUMENTS @ RNG.normal(size=(4, 2)) + SHOCK[:, None] + RNG.normal(size=(ROWS, 2))
REGRESSORS = np.hstack([ENDOGENOUS, EXOGENOUS])
OUTCOME = REGRESSORS @ [-1, 0.5, 1, 2] + CONTROLS[:, 0] * PRODUCTS + 0.1 * EFFECTS.sum(axis=1) + SHOCK
EQUATION = Equation(OUTCOME, REGRESSORS, ["price", "within", "a", "b"], CONTROLS, 2, INSTRUMENTS)
REGRESSION = Regression(EFFECTS, PRODUCTS)
EXPLICIT_CONTROLS = np.hstack([CONTROLS * (product == PRODUCTS)[:, None] for product in range(3)])


def included(rows=slice(None)):
    dummies = linalg.orth(np.eye(15)[EFFECTS[rows]].sum(axis=1))
    return np.hstack([EXOGENOUS[rows], EXPLICIT_CONTROLS[rows], dummies])


def test_2sls_matches_linearmodels_with_explicit_dummies():
    oracle = IV2SLS(OUTCOME, included(), ENDOGENOUS, INSTRUMENTS).fit()
    fit = REGRESSION.fit(EQUATION)
    assert_allclose(fit.coefficients, oracle.params.iloc[[-2, -1, 0, 1]], rtol=0, atol=1e-8)
    assert_allclose(fit.control_coefficients.ravel(), oracle.params.iloc[2:8], rtol=0, atol=1e-8)
    assert_allclose(fit.residuals, oracle.resids, rtol=0, atol=1e-8)
    assert_allclose(fit.selection_bias, EXPLICIT_CONTROLS @ oracle.params.iloc[2:8], rtol=0, atol=1e-8)


def test_ols_matches_linearmodels():
    oracle = IV2SLS(OUTCOME, np.hstack([ENDOGENOUS, included()]), None, None).fit()
    assert_allclose(REGRESSION.coefficients(replace(EQUATION, endogenous=0)), oracle.params[:4], rtol=0, atol=1e-8)


@given(st.integers(0, 10_000), st.integers(0, 14))
def test_weights_repeat_rows_even_when_an_effect_vanishes(seed, vanishing):
    weights = np.random.default_rng(seed).poisson(1, ROWS) * (vanishing != EFFECTS).all(axis=1)
    rows = np.repeat(np.arange(ROWS), weights)
    oracle = IV2SLS(OUTCOME[rows], included(rows), ENDOGENOUS[rows], INSTRUMENTS[rows]).fit()
    fit = REGRESSION.fit(EQUATION, weights)
    assert_allclose(fit.coefficients, oracle.params.iloc[[-2, -1, 0, 1]], rtol=0, atol=1e-8)
    assert np.flatnonzero(np.isnan(fit.effects)).tolist() == [vanishing]


def test_redundant_controls_and_instruments_change_nothing():
    padded = replace(
        EQUATION,
        controls=np.column_stack([CONTROLS, 1e6 * CONTROLS.sum(axis=1), np.zeros(ROWS)]),
        instruments=np.column_stack([INSTRUMENTS, np.zeros(ROWS), INSTRUMENTS[:, 0], EXOGENOUS[:, 0]]),
    )
    assert_allclose(REGRESSION.coefficients(padded), REGRESSION.coefficients(EQUATION), atol=1e-8)
    statistics = [[test.statistic for test in instrument_tests(REGRESSION, e, CLUSTERS)] for e in (padded, EQUATION)]
    assert_allclose(*statistics, rtol=1e-7)


def test_an_unidentified_coefficient_is_named():
    absorbed = np.column_stack([REGRESSORS[:, :3], EFFECTS[:, 2]])
    with pytest.raises(IdentificationError, match="coefficient on b is not identified"):
        REGRESSION.coefficients(replace(EQUATION, regressors=absorbed))
    with pytest.raises(IdentificationError, match=r"price, within .* 1 excluded instruments"):
        REGRESSION.coefficients(replace(EQUATION, instruments=INSTRUMENTS[:, [0, 0]]))


def test_instrument_diagnostics_match_linearmodels():
    ours = {(test.test, test.term): test for test in instrument_tests(REGRESSION, EQUATION, CLUSTERS)}
    clustered = {"cov_type": "clustered", "clusters": CLUSTERS, "debiased": False}

    def wald(outcome):
        fit = IV2SLS(outcome, np.hstack([INSTRUMENTS, included()]), None, None).fit(**clustered)
        return fit.wald_test(np.eye(len(fit.params))[:4], np.zeros(4)).stat

    for place, term in enumerate(["price", "within"]):
        unexplained = IV2SLS(ENDOGENOUS[:, place], included(), ENDOGENOUS[:, 1 - place], INSTRUMENTS).fit().resids
        assert ours["first_stage_f", term].statistic == pytest.approx(wald(ENDOGENOUS[:, place]) / 4, rel=1e-8)
        assert ours["conditional_f", term].statistic == pytest.approx(wald(unexplained) / 3, rel=1e-8)
    gmm = IVGMM(OUTCOME, included(), ENDOGENOUS, INSTRUMENTS, weight_type="clustered", clusters=CLUSTERS).fit()
    assert ours["hansen_j", ""].statistic == pytest.approx(gmm.j_stat.stat, rel=1e-7)
    assert ours["hansen_j", ""].p_value == pytest.approx(gmm.j_stat.pval, rel=1e-7)


def test_conditional_f_sees_joint_weakness_that_separate_fs_hide():
    together = INSTRUMENTS[:, [0, 0]] + np.random.default_rng(1).normal(size=(ROWS, 2))
    tests = instrument_tests(REGRESSION, replace(EQUATION, regressors=np.hstack([together, EXOGENOUS])), CLUSTERS)
    assert min(test.statistic for test in tests if test.test == "first_stage_f") > 50
    assert max(test.statistic for test in tests if test.test == "conditional_f") < 5
