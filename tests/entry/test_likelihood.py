from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg
from scipy.special import log_expit, logsumexp

from latent_entry.entry.em import accelerated_em
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.probit import Probit
from toy import dense_design, entry_problem, finite_differences

DATA = entry_problem(markets=300)[0]
WITH_STATE = replace(DATA, state=np.random.default_rng(1).random((2, 300)))


def market_log_likelihoods(model, parameters):
    """The paper's formula, cell by cell."""
    data, parts = model.data, model.unpack(parameters)
    index = np.einsum("jlk,kt->jlt", parts.slopes, data.basis) + parts.effects[data.effects].sum(axis=0)[:, None]
    cells = log_expit(np.where(data.entered[:, None], index, -index)) * data.potential[:, None]
    logits = parts.logits @ model.state
    return logsumexp(logits - logsumexp(logits, axis=0) + cells.sum(axis=0), axis=0)


@pytest.mark.parametrize("link", ["Probit", "Logit"])
def test_unpenalised_fits_match_statsmodels_despite_collinear_effects(link):
    design, entered = dense_design(DATA)
    independent = linalg.orth(design)
    oracle = getattr(sm, link)(entered, independent).fit(disp=False, tol=1e-12)
    model = Probit(DATA, 0) if link == "Probit" else Mixture(DATA, 1, 0)
    fit = model.fit() if link == "Probit" else accelerated_em(model, np.zeros(model.size), tolerance=1e-12)
    assert fit.converged
    assert model.log_likelihood(fit.parameters) == pytest.approx(oracle.llf, abs=1e-8)
    assert_allclose(np.exp(model.log_propensities(fit.parameters))[:, 0][DATA.potential], oracle.predict(), atol=1e-6)
    assert model.parameter_count() == independent.shape[1] < model.size


def test_ridge_penalises_everything_but_the_type_probabilities():
    model = Mixture(DATA, 3, 0.5)
    point = np.random.default_rng(0).normal(size=model.size)
    expected = -market_log_likelihoods(model, point).sum() + 0.25 * (point[:-2] ** 2).sum()
    assert model.evaluate(point)[0] == pytest.approx(expected, rel=1e-12)


@given(st.integers(0, 1000), st.integers(1, 4), st.sampled_from([0.3, 30.0, 3000.0]), st.booleans())
def test_likelihood_is_exact_however_large_the_indices(seed, types, scale, state):
    data = WITH_STATE if state else DATA
    model = Mixture(data, types, 0)
    point = scale * np.random.default_rng(seed).normal(size=model.size)
    value, gradient = model.evaluate(point)
    assert value == pytest.approx(-market_log_likelihoods(model, point).sum(), rel=1e-11)
    assert np.isfinite(gradient).all()
    assert Mixture(data, types, 0, np.float32).evaluate(point)[0] == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize("data", [DATA, WITH_STATE], ids=["static", "state"])
def test_mixture_scores_and_gradient_match_finite_differences(data):
    rng = np.random.default_rng(2)
    model = Mixture(data, 3, 0.2).but(weights=rng.poisson(1, data.markets))
    point = rng.normal(size=model.size)
    by_market = finite_differences(lambda at: market_log_likelihoods(model, at), point)
    assert_allclose(np.hstack(list(model.scores(point))), by_market, atol=1e-7)
    assert_allclose(model.evaluate(point)[1], finite_differences(lambda at: model.evaluate(at)[0], point), atol=1e-5)


def test_probit_scores_match_statsmodels():
    model = Probit(DATA, 0.2)
    point = 0.3 * np.random.default_rng(3).normal(size=model.size)
    design, entered = dense_design(DATA)
    by_cell = sm.Probit(entered, design, check_rank=False).score_obs(point)
    by_market = np.eye(DATA.markets)[np.nonzero(DATA.potential)[1]].T @ by_cell
    assert_allclose(np.hstack(list(model.scores(point))).T, by_market, atol=1e-8)
    assert_allclose(model.evaluate(point)[1], finite_differences(lambda at: model.evaluate(at)[0], point), atol=1e-5)


@pytest.mark.parametrize("data", [DATA, WITH_STATE], ids=["static", "state"])
def test_preconditioner_inverts_the_m_steps_hessian(data):
    model = Mixture(data, 2, 1e-4)
    point = 0.3 * np.random.default_rng(4).normal(size=model.size)
    posterior = model.posterior(point)
    hessian = finite_differences(lambda at: model.evaluate(at, posterior)[1], point, 1e-4)
    solve = model.preconditioner(point)
    assert_allclose([solve(column) for column in hessian], np.eye(model.size), atol=1e-3)


def test_blocks_and_a_basis_for_each_firm_change_nothing():
    data = entry_problem(markets=9001, firms=6)[0]
    model = Mixture(data, 4, 0.1)
    point = np.random.default_rng(5).normal(size=model.size)
    value, gradient = model.evaluate(point)
    own = Mixture(replace(data, basis=np.tile(data.basis, (6, 1, 1))), 4, 0.1).evaluate(point)
    assert model.log_likelihood(point) == pytest.approx(market_log_likelihoods(model, point).sum(), rel=1e-12)
    assert own[0] == pytest.approx(value, rel=1e-12)
    assert_allclose(own[1], gradient, atol=1e-8)
    assert_allclose(
        model.penalty_gradient(point) - sum(s.sum(axis=1) for s in model.scores(point)), gradient, atol=1e-8
    )


@given(st.permutations(range(3)))
def test_objective_does_not_depend_on_labels(order):
    model = Mixture(WITH_STATE, 3, 0.3)
    point = np.random.default_rng(6).normal(size=model.size)
    relabelled = model.unpack(point).relabelled(np.array(order)).vector()
    assert model.evaluate(relabelled)[0] == pytest.approx(model.evaluate(point)[0], rel=1e-12)
    assert_allclose(model.ordered(relabelled), model.ordered(point), atol=1e-12)
    assert (np.diff(model.type_probabilities(model.ordered(point))) < 0).all()
