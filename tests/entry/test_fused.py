"""The compiled kernels against NumPy's likelihood, which test_likelihood.py holds to the paper's formula."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from latent_entry.entry import em
from latent_entry.entry.data import EntryData
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.plan import SearchOptions
from latent_entry.entry.pooled import Penalties, PooledMixture
from latent_entry.entry.search import search
from toy import entry_problem

numba = pytest.importorskip("numba", reason="Numba has no wheels for this platform")
from latent_entry.entry import lanes  # noqa: E402
from latent_entry.entry.fused import FusedMixture  # noqa: E402


@st.composite
def models(draw):
    """Of shapes on both sides of a tile and of a block, with every kind of effect, a state, groups and weights."""
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    markets = draw(st.sampled_from([2, 127, 128, 129, 700]))
    options = draw(st.integers(1, 7))
    terms = draw(st.sampled_from([1, 5, 8, 16, 17, 54]))
    by_market = rng.integers(5, size=(draw(st.integers(0, 2)), 1, markets)).repeat(options, axis=1)
    by_cell = 5 + rng.integers(9, size=(draw(st.integers(0, 2)), options, markets))
    potential = rng.random((options, markets)) < 0.8
    potential[:, 0] = True
    data = EntryData(
        basis=rng.uniform(-1, 1, (terms, markets)),
        potential=potential,
        entered=potential & (rng.random((options, markets)) < 0.4),
        effects=np.concatenate([by_market, by_cell]),
        state=rng.random((2, markets)) if draw(st.booleans()) else None,
        groups=np.arange(options) % 2 if draw(st.booleans()) else None,
    )
    types = draw(st.integers(1, 4))
    model = draw(
        st.sampled_from(
            [
                Mixture(data, types, 0.5),
                Mixture(data, types, 0.5, np.float32),
                PooledMixture(data, types, Penalties(0.5, 3)),
            ]
        )
    )
    return model.but(weights=rng.poisson(1, markets) + np.eye(1, markets)[0]), rng.normal(size=model.size)


@settings(max_examples=120)
@given(models(), st.sampled_from([0.0, 0.01]))
def test_the_kernels_give_numpys_objective_gradient_and_preconditioner(case, negligible):
    model, point = case
    point = 0.3 * point
    fused = FusedMixture(model)
    rounding = 1e-3 if model.dtype is np.float32 else 1e-10
    objective, gradient = model.evaluate(point)
    assert fused.evaluate(point)[0] == pytest.approx(objective, abs=rounding)
    assert_allclose(fused.evaluate(point)[1], gradient, rtol=0, atol=rounding)
    for posterior in (None, model.posterior(-point)):
        expected = model.preconditioner(point, posterior, negligible)(gradient)
        step = fused.preconditioner(point, posterior, negligible)(gradient)
        assert_allclose(step, expected, rtol=rounding, atol=rounding)


@given(models(), st.sampled_from([5.0, 30.0, 3000.0]))
def test_the_objective_is_exact_however_large_the_indices(case, scale):
    model, point = case
    objective, gradient = model.but(ridge=0).evaluate(scale * point)
    fused_objective, fused_gradient = FusedMixture(model.but(ridge=0)).evaluate(scale * point)
    rounding = 1e-5 if model.dtype is np.float32 else 1e-12
    assert fused_objective == pytest.approx(objective, rel=rounding, abs=rounding)
    assert_allclose(fused_gradient, gradient, rtol=0, atol=1000 * rounding)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_exp_is_right_to_the_last_digits(dtype):
    exp = numba.vectorize(lambda power: lanes.exp(power))
    limits = np.finfo(dtype)
    powers = (np.linspace(-0.97, 0.97, 20_001) * np.log(limits.max)).astype(dtype)
    assert_allclose(exp(powers), np.exp(powers.astype(float)), rtol=2 * limits.eps)
    low, high = exp(np.array([-np.inf, np.inf], dtype))
    assert 0 <= low < 10 * limits.tiny
    assert limits.max / 10 < high


def test_a_descent_ends_where_numpys_does(monkeypatch):
    model = Mixture(entry_problem()[0], 2, 0.1)
    start = 0.3 * np.random.default_rng(0).normal(size=model.size)
    plain = em.accelerated_em(model, start, 1e-12)
    monkeypatch.setattr(em, "LEAST_COMPILED", 0)
    assert isinstance(em.quickest(model), FusedMixture)
    assert_allclose(em.accelerated_em(model, start, 1e-12).parameters, plain.parameters, atol=1e-5)


@pytest.mark.parametrize("method", ["paper", "evolution"])
def test_a_search_that_is_not_compiled_keeps_every_digit_of_numpys(monkeypatch, method):
    data = entry_problem()[0]
    options = SearchOptions(method, effort=0.05)
    plain = search(data, 3, 0.1, 0, options).parameters[0]
    monkeypatch.setattr(em, "LEAST_COMPILED", 0)
    assert np.array_equal(search(data, 3, 0.1, 0, replace(options, compiled=False)).parameters[0], plain)
    assert not np.array_equal(search(data, 3, 0.1, 0, options).parameters[0], plain)


def test_models_that_the_kernels_do_not_cover_keep_to_numpy(monkeypatch):
    monkeypatch.setattr(em, "LEAST_COMPILED", 0)
    data = entry_problem()[0]
    own_bases = replace(data, basis=np.tile(data.basis, (data.options, 1, 1)))
    portfolios = replace(data, firms=np.array([0, 0, 1, 2]), portfolios=np.eye(4, dtype=bool))
    for uncovered in (own_bases, portfolios):
        model = Mixture(uncovered, 2, 0.1)
        assert em.quickest(model) is model
