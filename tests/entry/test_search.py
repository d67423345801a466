from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize

from latent_entry.entry.em import accelerated_em, em_step
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.plan import SearchOptions, divide, rounds
from latent_entry.entry.pool import Pool
from latent_entry.entry.search import Search, search
from latent_entry.entry.summaries import fit_statistics
from toy import TYPE_PROBABILITIES, entry_problem

DATA = entry_problem()[0]


@pytest.mark.parametrize("types", [2, 3])
def test_plain_em_never_worsens_its_objective(types):
    model = Mixture(DATA, types, 0.01)
    point = np.random.default_rng(types).normal(size=model.size)
    values = [model.evaluate(point)[0]]
    for _ in range(15):
        point = em_step(model, point)
        values.append(model.evaluate(point)[0])
    assert (np.diff(values) < 0).all()


@pytest.mark.parametrize("types", [2, 3])
def test_accelerated_fit_is_a_fixed_point_of_plain_em(types):
    model = Mixture(DATA, types, 0.01)
    fit = accelerated_em(model, np.random.default_rng(types).normal(size=model.size))
    assert fit.converged
    assert_allclose(em_step(model, fit.parameters, tolerance=1e-14), fit.parameters, atol=1e-3)
    further = optimize.minimize(model.evaluate, fit.parameters, jac=True, method="BFGS")
    assert further.fun == pytest.approx(fit.objective, abs=1e-6)


@pytest.mark.parametrize("method", ["evolution", "paper"])
def test_search_recovers_the_types(method):
    data, _, kind = entry_problem(markets=3000, firms=6, degree=1)
    pool = search(data, 2, 0.01, 1, SearchOptions(method, effort=0.1))
    model = Mixture(data, 2, 0.01)
    assert pool.converged[0]
    assert pool.hits[0] > 1
    assert_allclose(model.type_probabilities(pool.parameters[0]), TYPE_PROBABILITIES, atol=0.03)
    assert (model.posterior(pool.parameters[0]).argmax(axis=0) == kind).mean() > 0.9


def test_generations_improve_on_the_founders_where_optima_abound():
    tasks = Search(DATA, 5, 0.01, 0, SearchOptions(effort=0.15))
    founders = Pool.merged(tasks.run(0, task, []) for task in range(tasks.rounds[0]))
    pool = search(DATA, 5, 0.01, 0, SearchOptions(effort=0.15))
    assert pool.objectives[0] < founders.objectives[0] - 0.1
    assert (np.diff(pool.objectives) > 0).all()
    assert_allclose([Mixture(DATA, 5, 0.01).evaluate(row)[0] for row in pool.parameters], pool.objectives, atol=0.01)


@pytest.mark.parametrize("method", ["evolution", "paper"])
def test_a_task_depends_on_its_number_and_the_seed_alone(method):
    def new(seed=3):
        return Search(DATA, 2, 0.01, seed, SearchOptions(method, effort=0.15))

    busy = new()
    earlier = [busy.run(0, task, []) for task in range(3)]
    busy.run(1, 1, earlier)
    assert_array_equal(new().run(0, 2, []).parameters, earlier[2].parameters)
    assert_array_equal(new().run(1, 0, [Pool.joined(earlier)]).parameters, busy.run(1, 0, earlier).parameters)
    assert not np.array_equal(new(seed=4).run(0, 2, []).parameters, earlier[2].parameters)


def test_the_papers_search_has_its_published_budget():
    assert [rounds(SearchOptions("paper"), types)[0] for types in (2, 3, 4)] == [32, 48, 64]
    assert search(DATA, 3, 0.1, 0, SearchOptions("paper", starts=4, hops=3)).hits.sum() == 7


@pytest.mark.parametrize("method", ["evolution", "paper"])
def test_no_ridge_finishes_and_says_that_it_separated(method):
    data = entry_problem(markets=200, degree=1)[0]
    data = replace(data, entered=data.entered & (data.effects[0] != 0))
    best = search(data, 2, 0, 0, SearchOptions(method, effort=0.05)).parameters[0]
    statistics = fit_statistics(Mixture(data, 2, 0), best)
    assert statistics["separated"]
    assert statistics["perfect_predictors"] == 1
    assert np.isfinite(statistics["log_likelihood"])


def test_pool_merges_only_descents_that_agree_in_objective_and_coefficients():
    found = [([1.0, 1], 5.001), ([9.0, 9], 4.0), ([1.001, 1], 5.0), ([-1.0, 1], 5.002)]
    pool = Pool.merged(Pool.single(np.array(point), value, True) for point, value in found)
    assert pool.objectives.tolist() == [4.0, 5.0, 5.002]
    assert pool.hits.tolist() == [1, 2, 1]


@given(st.integers(1, 200), st.integers(1, 64))
def test_jobs_share_out_every_task_once(tasks, jobs):
    parts = divide(tasks, jobs)
    assert [task for part in parts for task in part] == list(range(tasks))
    assert len(parts) == min(tasks, jobs)
    assert all(parts)
