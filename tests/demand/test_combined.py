from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import expit, log_expit
from scipy.stats import logistic

from latent_entry.demand.controls import TypesAndOwnShocks, entrants_shock, expected_sales
from latent_entry.demand.estimation import Estimator, demand_equation
from latent_entry.entry.fitted import FirstStep
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.plan import SearchOptions
from latent_entry.entry.search import search
from latent_entry.inference.bootstrap import redrawn_controls
from toy import demand_problem, entry_problem

DATA, SIEVE, KIND = entry_problem(degree=1)
DEMAND = demand_problem(DATA, SIEVE, KIND)
ROWS = DEMAND.products, DEMAND.markets
THREE = TypesAndOwnShocks(Mixture(DATA, 3, 0), expected_sales(DEMAND))
POINT = 0.5 * np.random.default_rng(0).normal(size=THREE.mixture.size)


@pytest.mark.parametrize("index", [-8, -1, 0, 0.3, 6])
def test_the_entrants_shock_is_the_mean_of_a_truncated_logistic(index):
    expected = logistic.expect(lb=-index, conditional=True)
    assert entrants_shock(log_expit(np.array([index]))) == pytest.approx(expected, rel=1e-6)


def test_the_entrants_shock_has_its_limits():
    assert_allclose(entrants_shock(np.array([-900, 0, 1e-17])), [901, 0, 0], atol=1e-12)


def test_the_controls_weight_types_by_every_firms_entry():
    indices = THREE.mixture.indices(POINT)
    prior = THREE.mixture.type_probabilities(POINT)
    chances = np.where(DATA.entered[:, None], expit(indices), expit(-indices))
    joint = prior[:, None] * chances.prod(axis=0, where=DATA.potential[:, None])
    posterior = (joint / joint.sum(axis=0)).T[DEMAND.markets]
    own = indices[DEMAND.products, :, DEMAND.markets]
    shock = (posterior * (np.log1p(np.exp(-own)) + np.exp(-own) * np.log1p(np.exp(own)))).sum(axis=1)
    types = posterior[:, :2] - prior[:2] / prior[2] * posterior[:, 2:]
    assert_allclose(THREE.controls(POINT, *ROWS), np.column_stack([types, shock, shock * THREE.sales]), atol=1e-10)


@given(st.permutations(range(3)))
def test_relabelling_types_changes_no_estimate(order):
    relabelled = THREE.mixture.unpack(POINT).relabelled(np.array(order)).vector()
    one = DEMAND.regression.fit(demand_equation(DEMAND, THREE.controls(POINT, *ROWS)))
    other = DEMAND.regression.fit(demand_equation(DEMAND, THREE.controls(relabelled, *ROWS)))
    assert_allclose(other.coefficients, one.coefficients, atol=1e-8)
    means = THREE.type_means(POINT, one.control_coefficients)
    assert_allclose(THREE.type_means(relabelled, other.control_coefficients), means[:, order], atol=1e-7)


def test_expected_sales_ignore_units_and_repeated_instruments():
    instruments = np.column_stack([DEMAND.instruments * [1e9, 1, 1e-9] + [5e9, 3, 0], DEMAND.instruments[:, 1]])
    assert_allclose(expected_sales(replace(DEMAND, instruments=instruments)), THREE.sales, atol=1e-5)


@pytest.mark.parametrize("weighted", [False, True])
def test_the_test_of_controls_is_the_wald_test_of_dense_2sls(weighted):
    counts = np.random.default_rng(2).poisson(1, len(DEMAND.prices)) if weighted else np.ones(len(DEMAND.prices), int)
    controls = THREE.controls(POINT, *ROWS)
    by_firm = np.hstack([np.eye(4)[DEMAND.products] * column[:, None] for column in controls.T])
    dummies = np.eye(DATA.indicators)[DEMAND.effects].sum(axis=1)[:, 1:]
    regressors = np.hstack([DEMAND.regressors, dummies, by_firm]).repeat(counts, axis=0)
    instruments = np.hstack([DEMAND.instruments.repeat(counts, axis=0), regressors[:, 2:]])
    outcome = DEMAND.outcome.repeat(counts)
    projected = instruments @ np.linalg.lstsq(instruments, regressors)[0]
    slopes = np.linalg.lstsq(projected, outcome)[0]
    covariance = np.mean((outcome - regressors @ slopes) ** 2) * np.linalg.inv(projected.T @ projected)
    wald = slopes[-8:] @ np.linalg.solve(covariance[-8:, -8:], slopes[-8:])
    assert DEMAND.regression.test_controls(demand_equation(DEMAND, controls), 2, counts) == (pytest.approx(wald), 8)


def test_controls_for_own_shocks_are_used_where_demand_has_them_and_each_draw_chooses_again():
    mixture = Mixture(DATA, 2, 0.01)
    step = FirstStep.at(mixture, search(DATA, 2, 0.01, 0, SearchOptions(effort=0.01)).parameters[0])
    estimator = Estimator(True, step, TypesAndOwnShocks(mixture, THREE.sales))
    offered = estimator.correction.controls(step.parameters, *ROWS)
    coefficients = DEMAND.regression.fit(demand_equation(DEMAND, offered)).control_coefficients
    own_part = (offered * coefficients[DEMAND.products])[:, 1:].sum(axis=1)
    without = replace(DEMAND, shares=DEMAND.shares * np.exp(-own_part))
    assert_allclose(estimator.controls(without), offered * [1, 0, 0])
    assert_allclose(estimator.controls(replace(without, shares=without.shares * np.exp(offered[:, 1]))), offered)

    used = set()
    for weights in np.random.default_rng(3).poisson(1, (20, DATA.markets)):
        ((_, controls),) = redrawn_controls(without, {"combined": estimator}, weights)
        used.add(bool(controls[:, 1:].any()))
    assert used == {False, True}
