import itertools
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from latent_entry.entry import summaries
from latent_entry.entry.em import accelerated_em
from latent_entry.entry.fitted import FirstStep, clustered_errors, information, matrix_rank
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.probit import Probit
from toy import entry_problem, finite_differences

DATA, SIEVE, _ = entry_problem(markets=200)
MODELS = {"probit": lambda data: Probit(data, 0.01), "mixture": lambda data: Mixture(data, 2, 0.01)}


def fitted(name, data):
    model = MODELS[name](data)
    start = 0.3 * np.random.default_rng(0).normal(size=model.size)
    return FirstStep.at(model, (model.fit() if name == "probit" else accelerated_em(model, start)).parameters)


@pytest.mark.parametrize("name", MODELS)
def test_average_elasticities_and_their_gradients_match_finite_differences(name):
    model = MODELS[name](DATA)
    point = 0.5 * np.random.default_rng(1).normal(size=model.size)
    direction = np.vstack([SIEVE.regressors[0] * SIEVE.derivative("size"), np.zeros(DATA.markets)])

    def mean_log_propensity(log_factor):
        basis = np.vstack([SIEVE.basis(SIEVE.regressors * np.exp([log_factor, [0]])), DATA.basis[-1]])
        logs = MODELS[name](replace(DATA, basis=basis)).log_propensities(point)
        return logs.transpose(0, 2, 1)[DATA.potential].mean(axis=0)

    values, gradients = summaries.average_elasticities(model, point, direction)
    assert_allclose(values, finite_differences(mean_log_propensity, np.zeros(1))[0], atol=1e-7)
    numerical = finite_differences(lambda at: summaries.average_elasticities(model, at, direction)[0], point)
    assert_allclose(gradients, numerical.T, atol=1e-7)


def test_type_probability_gradients_match_finite_differences():
    model = Mixture(replace(DATA, state=SIEVE.regressors), 3, 0.01)
    point = np.random.default_rng(2).normal(size=model.size)
    numerical = finite_differences(model.type_probabilities, point)
    assert_allclose(summaries.type_probabilities(model, point)[1], numerical.T, atol=1e-8)


def test_fitted_entrant_counts_match_an_enumeration_of_profiles():
    model = Mixture(DATA, 3, 0)
    point = np.random.default_rng(3).normal(size=model.size)
    chance, expected = np.exp(model.log_propensities(point)), np.zeros(5)
    for profile in itertools.product([False, True], repeat=4):
        by_type = np.where(np.array(profile)[:, None, None], chance, 1 - chance).prod(axis=0).sum(axis=1)
        expected[sum(profile)] += model.type_probabilities(point) @ by_type
    assert_allclose(summaries.fitted_entrants(model, point), expected)


@pytest.mark.parametrize("name", MODELS)
def test_one_scoring_step_tracks_a_refit(name):
    step = fitted(name, entry_problem(markets=6000, firms=6, degree=1)[0])
    weights = np.random.default_rng(4).multinomial(6000, np.full(6000, 1 / 6000))
    before, updated, refitted = (
        step.model.indices(point) for point in (step.parameters, step.updated(weights), step.refitted(weights))
    )
    assert np.linalg.norm(updated - refitted) < 0.15 * np.linalg.norm(refitted - before)
    assert_allclose(step.updated(np.ones(6000)), step.parameters)


def test_the_hessians_step_is_the_derivative_of_a_refit_even_where_the_outer_products_is_not():
    outer = fitted("mixture", DATA)
    model, point = outer.model, accelerated_em(outer.model, outer.parameters, tolerance=1e-14).parameters
    weights = 1 + 1e-3 * np.random.default_rng(5).normal(size=DATA.markets)
    moved = accelerated_em(model.but(weights=weights), point, tolerance=1e-14).parameters
    errors = [
        np.linalg.norm(FirstStep.at(model, point, kind).updated(weights) - moved) / np.linalg.norm(moved - point)
        for kind in ("hessian", "outer_product")
    ]
    assert errors[0] < 0.02 < 0.2 < errors[1]


def test_delta_method_errors_match_the_spread_over_fresh_samples():
    estimates, errors = [], []
    for seed in range(60):
        step = fitted("mixture", entry_problem(markets=1000, firms=6, seed=seed, degree=1)[0])
        values, gradients = summaries.type_probabilities(step.model, step.parameters)
        estimates.append(values.max())
        errors.append(clustered_errors(step.influence(gradients), np.arange(1000))[0])
    # The standard deviation of 60 draws is itself uncertain by 9%.
    assert np.mean(errors) == pytest.approx(np.std(estimates, ddof=1), rel=0.27)


def test_without_a_ridge_the_information_is_pseudo_inverted():
    model = Probit(DATA, 0)
    step = FirstStep.at(model, model.fit().parameters)
    matrix = information(model, step.parameters)
    assert matrix_rank(matrix) == model.parameter_count() < model.size
    assert_allclose(matrix @ step.inverse_information @ matrix, matrix, atol=1e-7)
