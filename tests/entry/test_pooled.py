import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from scipy.special import expit

from latent_entry.demand.controls import LatentTypes
from latent_entry.entry import summaries
from latent_entry.entry.data import EntryData
from latent_entry.entry.em import accelerated_em
from latent_entry.entry.fitted import FirstStep, information, invert_information
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.pooled import Penalties, PooledMixture
from latent_entry.entry.pooled_search import fit_pooled
from latent_entry.entry.probit import Probit
from latent_entry.errors import InputError
from toy import dense_design, entry_problem, finite_differences

DATA, SIEVE, _ = entry_problem(markets=300, degree=1)
BARE = replace(DATA, basis=DATA.basis[:-1])
PENALTIES = Penalties(0.7, 6.0)


def with_portfolios():
    """Two firms that choose among three portfolios and two, and a third with one; a basis for each, and a state."""
    rng, firms = np.random.default_rng(0), np.array([0, 0, 0, 1, 1, 2])
    potential = rng.random((6, 1100)) < 0.85
    utility = np.where(potential, rng.gumbel(size=potential.shape), -np.inf)
    entered = (utility > 0.5) & (utility == np.array([utility[firms == firm].max(axis=0) for firm in firms]))
    held = np.array([[1, 0, 0, 0, 0], [0, 1, 0, 0, 0], [1, 1, 0, 0, 0], [0, 0, 1, 0, 0], [0, 0, 1, 1, 0], np.eye(5)[4]])
    basis, effects = rng.normal(size=(6, 2, 1100)), rng.integers(3, size=(2, 6, 1100))
    return EntryData(basis, potential, entered, effects, rng.random((2, 1100)), firms, held.astype(bool))


CASES = {"plain": DATA, "state": replace(BARE, state=np.random.default_rng(1).random((2, 300)))}
CASES["portfolios"] = with_portfolios()


def somewhere(model):
    return 0.5 * np.random.default_rng(2).normal(size=model.size)


def test_the_penalty_is_on_means_and_deviations_and_lifts_without_a_ridge():
    model = PooledMixture(BARE, 3, PENALTIES)
    point = somewhere(model)
    parts = model.unpack(point)
    means = parts.slopes.mean(axis=1, keepdims=True)
    gaps = (parts.slopes - means) ** 2
    penalty = (means**2 @ [0.7, 0.7, 0.01] + (gaps @ [6, 6, 0.1]).sum(axis=1, keepdims=True)).sum()
    penalty += 0.7 * (parts.effects**2).sum()
    plain = Mixture(DATA, 3, 0).evaluate(point)[0]
    assert model.evaluate(point)[0] == pytest.approx(plain + penalty / 2, rel=1e-12)
    assert model.but(ridge=0).evaluate(point)[0] == pytest.approx(plain, rel=1e-12)


def test_a_constant_is_used_where_it_stands_and_appended_only_if_missing():
    first = PooledMixture(replace(DATA, basis=DATA.basis[::-1]), 2, PENALTIES)
    assert (first.constant, first.data.terms) == (0, 3)
    assert_allclose(PooledMixture(BARE, 2, PENALTIES).data.basis, DATA.basis)
    assert_allclose(PooledMixture(CASES["portfolios"], 2, PENALTIES).data.basis[:, 2], 1)


@pytest.mark.parametrize("value", [0, -1, np.nan, np.inf])
def test_penalties_must_be_positive(value):
    with pytest.raises(InputError, match="'deviation' must be a positive number"):
        Penalties(1, value)


@pytest.mark.parametrize("types", [1, 3])
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("pooled", [False, True])
def test_hessian_and_penalty_matrix_match_finite_differences(case, types, pooled):
    model = PooledMixture(CASES[case], types, PENALTIES) if pooled else Mixture(CASES[case], types, 0.3)
    model = model.but(weights=np.random.default_rng(3).poisson(1, model.data.markets))
    point = somewhere(model)
    numerical = finite_differences(lambda at: model.evaluate(at)[1], point, 1e-5)
    assert_allclose(information(model, point) + model.penalty_matrix(), numerical, atol=1e-5)


def test_the_preconditioner_inverts_the_m_steps_hessian():
    model = PooledMixture(DATA, 3, PENALTIES)
    point, linear = somewhere(model), model.size - 2
    posterior = model.posterior(point)
    hessian = finite_differences(lambda at: model.evaluate(at, posterior)[1], point, 1e-4)
    solve = model.preconditioner(point)
    assert_allclose([solve(column) for column in hessian[:linear]], np.eye(model.size)[:linear], atol=1e-5)


def test_away_from_an_optimum_the_inverse_is_still_a_covariance():
    model = Mixture(DATA, 2, 0.01)
    matrix = information(model, np.zeros(model.size))
    assert np.linalg.eigvalsh(matrix)[0] < -1
    values = np.linalg.eigvalsh(invert_information(model, matrix))
    assert values[0] > -1e-9
    assert values[-1] < 1.001 / 0.01


@pytest.mark.parametrize("model", [Probit(DATA, 0.1), PooledMixture(CASES["portfolios"], 2, PENALTIES)])
def test_a_scoring_step_sums_the_markets_scores_and_can_be_pickled(model):
    step = FirstStep(model, somewhere(model), np.eye(model.size))
    weights = np.random.default_rng(4).poisson(1, model.data.markets)
    expected = step.parameters + np.hstack(list(model.scores(step.parameters))) @ (weights - 1)
    assert_allclose(step.updated(weights), expected, atol=1e-9)
    assert_allclose(pickle.loads(pickle.dumps(step)).updated(weights), expected, atol=1e-9)


def test_one_type_is_the_ridge_logit_and_gives_no_controls():
    design, entered = dense_design(DATA)
    ridge = np.array([0.7, 0.7, 0.01] * 4 + [0.7] * 7)
    oracle = optimize.root(lambda at: design.T @ (expit(design @ at) - entered) + ridge * at, 0 * ridge)
    point = fit_pooled(BARE, 1, PENALTIES).parameters[0]
    assert_allclose(point, oracle.x, atol=1e-4)
    controls = LatentTypes(PooledMixture(BARE, 1, PENALTIES)).controls(point, *np.nonzero(DATA.entered))
    assert controls.shape == (DATA.entered.sum(), 0)


@pytest.mark.parametrize("case", CASES)
def test_the_fit_is_a_minimum(case):
    pool, model = fit_pooled(CASES[case], 2, PENALTIES), PooledMixture(CASES[case], 2, PENALTIES)
    assert pool.converged[0]
    assert np.abs(model.evaluate(pool.parameters[0])[1]).max() < 1e-2
    assert np.linalg.eigvalsh(information(model, pool.parameters[0]) + model.penalty_matrix())[0] > 0


def test_an_empty_type_cannot_buy_the_intercepts_out_of_the_penalty():
    rare = replace(BARE, entered=DATA.entered & (np.arange(300) % 10 == 0))
    one, two = (PooledMixture(rare, types, Penalties(10, 100)) for types in (1, 2))
    single = fit_pooled(rare, 1, one.penalties)
    parts = one.unpack(single.parameters[0]).relabelled(np.array([0, 0]))
    parts.logits[1] = -40
    padded = accelerated_em(two, parts.vector(), 1e-4)
    assert not two.occupied(padded.parameters).all()
    assert single.objectives[0] - padded.objective < 0.5


def test_an_elasticitys_direction_may_leave_out_the_appended_constant():
    model, direction = PooledMixture(BARE, 2, PENALTIES), SIEVE.derivative("size")
    short = summaries.average_elasticities(model, somewhere(model), direction)
    full = summaries.average_elasticities(model, somewhere(model), np.pad(direction, ((0, 1), (0, 0))))
    assert_allclose(np.column_stack(short), np.column_stack(full))


def test_a_regressor_that_the_effects_absorb_is_flagged_in_levels_or_logs():
    rng = np.random.default_rng(5)
    ends, people = rng.integers(12, size=(2, 1, 300)), rng.lognormal(size=12)
    data = replace(DATA, effects=np.broadcast_to(ends, (2, 4, 300)))
    assert summaries.absorbed_by_effects(data, people[ends[:, 0]].prod(axis=0))
    assert summaries.absorbed_by_effects(data, people[ends[:, 0]].sum(axis=0) - 5)
    free = np.log(people[ends[:, 0]]).sum(axis=0) + rng.normal(size=300)
    design = dense_design(replace(data, basis=np.ones((1, 300))))[0]
    values = free[np.nonzero(data.potential)[1]]
    left = values - design @ np.linalg.lstsq(design, values)[0]
    assert summaries.explained_by_effects(data, free) == pytest.approx(1 - left.var() / values.var(), abs=1e-6)
    assert not summaries.absorbed_by_effects(data, free)
