from dataclasses import replace

import numpy as np
import pytest
from linearmodels.iv import IV2SLS, IVLIML
from scipy import optimize, stats

from latent_entry.demand.instruments import instrument_tests
from latent_entry.demand.regression import Equation, Regression
from latent_entry.demand.weak_instruments import check_instruments, failures

ROWS = 600
CLUSTERS, GROUPS = np.arange(ROWS) // 4, np.arange(ROWS) % 3
REGRESSION = Regression(GROUPS[:, None])


def equation(seed=0, strength=(1, 1, 1, 1), endogenous=2, invalid=0.0):
    """The price coefficient is −1. Instruments and errors are correlated within clusters."""
    rng = np.random.default_rng(seed)
    draws = rng.normal(size=(ROWS, 8)) + rng.normal(size=(ROWS, 8))[CLUSTERS]
    instruments, (shock, cost, taste, quality) = draws[:, :4], draws[:, 4:].T
    price = instruments @ strength + shock + cost / 2
    within = instruments @ [1, -1, 0.5, -0.5] + shock / 2 + taste
    regressors = np.column_stack([price, within, quality] if endogenous == 2 else [price, quality])
    outcome = regressors @ [-1, 0.5, 1][: 1 + endogenous] + GROUPS + shock + invalid * instruments[:, 0]
    return Equation(outcome, regressors, ["price", "b", "c"][: 1 + endogenous], None, endogenous, instruments)


def checked(model, clusters=CLUSTERS):
    return check_instruments(REGRESSION, model, clusters, with_liml=False)


def included(model):
    return np.column_stack([np.eye(3)[GROUPS], model.regressors[:, -1]])


def smallest_statistic(model, price):
    """From the definition, with explicit dummies and a plain search over the nesting parameter."""
    columns = np.column_stack([model.outcome, model.regressors[:, :2], model.instruments])
    net = columns - included(model) @ np.linalg.lstsq(included(model), columns)[0]

    def statistic(nesting):
        moments = (net[:, 3:] * (net[:, :3] @ [1, -price, -nesting])[:, None]).reshape(-1, 4, 4).sum(axis=1)
        return moments.sum(axis=0) @ np.linalg.solve(moments.T @ moments, moments.sum(axis=0))

    return statistic(0) if model.endogenous == 1 else optimize.minimize_scalar(statistic, (0.4, 0.6)).fun


@pytest.mark.parametrize("endogenous", [1, 2])
def test_the_sets_ends_are_where_the_statistic_is_critical(endogenous):
    model = equation(endogenous=endogenous)
    checks = checked(model)
    (ends,) = checks.anderson_rubin.intervals
    assert [smallest_statistic(model, end) for end in ends] == pytest.approx([stats.chi2.ppf(0.95, 4)] * 2, rel=1e-4)
    assert checks.anderson_rubin.status == "bounded"
    assert failures(checks) == {}


def test_the_set_covers_where_the_usual_interval_does_not():
    found = [checked(equation(seed, (0.03, 0.03, 0, 0), endogenous=1)) for seed in range(100)]
    assert np.mean([-1 in checks.anderson_rubin for checks in found]) >= 0.9
    assert np.mean([abs(one.two_stage.value + 1) < 1.96 * one.two_stage.std_error for one in found]) < 0.7


def test_estimates_match_linearmodels_with_explicit_dummies():
    model = equation(strength=(0.3, 0.2, 0.1, 0))
    checks = check_instruments(REGRESSION, model, CLUSTERS)
    cases = [(checks.liml, IVLIML, []), (checks.two_stage, IV2SLS, [])]
    for ours, estimator, dropped in cases + [(one, IV2SLS, [place]) for place, one in enumerate(checks.without)]:
        oracle = estimator(
            model.outcome, included(model), model.regressors[:, :2], np.delete(model.instruments, dropped, 1)
        )
        fit = oracle.fit(cov_type="clustered", clusters=CLUSTERS)
        assert (ours.value, ours.std_error) == pytest.approx((fit.params.iloc[-2], fit.std_errors.iloc[-2]), rel=1e-6)


def test_each_kind_of_failure_is_told():
    assert "unbounded" in failures(checked(equation(strength=(0, 0, 0, 0))))
    assert "empty" in failures(checked(equation(endogenous=1, invalid=1)))
    told = failures(checked(equation(strength=(0, 0, 1, 0), endogenous=1)), list("abcd"))
    assert "without c it is" in told["one_instrument"]
    assert "without a" not in told["one_instrument"]
    sound = checked(equation())
    assert "outside" in failures(replace(sound, two_stage=replace(sound.two_stage, value=3.0)))
    assert list(failures(checked(equation(), CLUSTERS % 5))) == ["few_clusters"]


def test_without_an_instrument_to_spare_none_can_be_dropped_and_that_is_no_failure():
    model = equation()
    checks = checked(replace(model, instruments=model.instruments[:, :2]))
    assert np.isnan([estimate.value for estimate in checks.without]).all()
    assert failures(checks) == {}


def test_with_few_clusters_the_f_test_holds_its_size_or_is_withheld():
    noise = [equation(seed, (0, 0, 0, 0), endogenous=1) for seed in range(200)]
    assert np.mean([instrument_tests(REGRESSION, model, CLUSTERS % 12)[0].p_value < 0.05 for model in noise]) < 0.1
    assert np.isnan([test.statistic for test in instrument_tests(REGRESSION, noise[0], CLUSTERS % 5)]).all()


@pytest.mark.parametrize("factor", [1e-9, 1e-6, 1e6])
def test_liml_does_not_depend_on_the_unit_of_prices(factor):
    model = equation()
    rescaled = replace(model, regressors=model.regressors * [factor, 1, 1])
    expected = check_instruments(REGRESSION, model, CLUSTERS).liml
    liml = check_instruments(REGRESSION, rescaled, CLUSTERS).liml
    assert liml.value * factor == pytest.approx(expected.value, rel=1e-9)
    assert liml.std_error * factor == pytest.approx(expected.std_error, rel=1e-9)
