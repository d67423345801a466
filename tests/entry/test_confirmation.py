"""A stored search is confirmed on its own problem, and on no other."""

from dataclasses import replace

import numpy as np
import pytest

from latent_entry.entry.confirmation import choice_objections, objections
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.plan import SearchOptions
from latent_entry.entry.pool import Pool
from latent_entry.entry.pooled import Penalties, PooledMixture
from latent_entry.entry.search import search
from latent_entry.entry.validation import ValidationOptions
from latent_entry.errors import InputError
from toy import entry_problem

DATA = entry_problem(markets=300)[0]
MODEL = Mixture(DATA, 2, 0.1)


@pytest.fixture(scope="module")
def pool():
    return search(DATA, 2, 0.1, 1, SearchOptions(method="paper", effort=0.1))


def said(model, pool):
    return " ".join(objections(model, pool))


def honest(parameters, converged=True):
    return Pool.single(parameters, MODEL.evaluate(parameters)[0], converged)


def test_a_search_is_confirmed(pool):
    assert pool.converged[0] and said(MODEL, pool) == ""


def test_one_changed_decision_or_another_ridge_is_another_problem(pool):
    entered = DATA.entered.copy()
    entered[tuple(np.argwhere(entered)[0])] = False
    for model in (Mixture(replace(DATA, entered=entered), 2, 0.1), Mixture(DATA, 2, 0.1001)):
        assert "its objective is stated as" in said(model, pool)
    with pytest.raises(InputError, match="not those of the package"):
        said(Mixture(DATA, 3, 0.1), pool)


def test_a_moved_point_is_no_optimum_even_with_its_true_objective(pool):
    moved = pool.parameters[0] + 0.01 * np.random.default_rng(0).normal(size=MODEL.size)
    assert said(MODEL, honest(moved)).startswith("it is no optimum")
    assert said(MODEL, honest(moved, converged=False)) == ""
    assert "stated as" in said(MODEL, replace(pool, parameters=pool.parameters * np.nan))


def test_the_other_rows_must_have_their_objectives_and_be_no_better(pool):
    best, worse = pool.take(slice(1)), honest(pool.parameters[0] / 2, converged=False)
    assert said(MODEL, Pool.joined([best, worse])) == ""
    assert "1 of the search's 1" in said(MODEL, Pool.joined([best, replace(worse, objectives=worse.objectives + 1)]))
    assert "has a lower objective" in said(MODEL, Pool.joined([worse, best]))


def test_the_pooled_choice_must_follow_from_the_scores_and_the_settings():
    scores = {
        "model": np.array(["pooled", "pooled"]),
        "types": np.array([1, 2]),
        "common": np.array([1.0, 1.0]),
        "deviation": np.array([np.nan, 10.0]),
        "empty": np.array([False, False]),
        "held_out": np.array([[-5.0, -5.1, -5.0], [-1.0, -1.0, -1.1]]),
    }

    def found(types, deviation, /, **settings):
        model = PooledMixture(DATA, types, Penalties(1.0, deviation))
        return " ".join(choice_objections(model, [scores], ValidationOptions(**settings)))

    assert found(2, 10.0) == found(2, 10.0, deviation=10) == ""
    assert "choose 2 type(s)" in found(3, 10.0) and "choose 2 type(s)" in found(2, 30.0)
    assert "do not allow" in found(2, 10.0, types=(3,)) and "do not allow" in found(2, 10.0, common=2)
