"""Effects with too many levels to factor, against PyBLP's absorption and against explicit dummies."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from latent_entry.demand import fixed_effects
from latent_entry.demand.regression import Equation, Regression
from latent_entry.errors import IdentificationError


def panel(rng, rows, sizes):
    """Codes of several families, and an equation whose price is correlated with their levels."""
    codes = np.column_stack([rng.integers(size, size=rows) for size in sizes]) + np.cumsum([0, *sizes[:-1]])
    effect = rng.normal(size=sum(sizes))[codes].sum(axis=1)
    quality, wage, shock, control = rng.normal(size=(4, rows))
    price = 20 + effect + wage + shock / 2
    outcome = effect - price + quality + shock + control
    regressors = np.column_stack([price, quality])
    return codes, Equation(outcome, regressors, ["price", "quality"], control[:, None], 1, wage[:, None])


@settings(max_examples=25)
@given(st.integers(0, 10_000), st.lists(st.integers(1, 30), min_size=1, max_size=3), st.booleans())
def test_iterating_matches_explicit_dummies_under_bootstrap_weights(seed, sizes, paired):
    rng = np.random.default_rng(seed)
    codes, equation = panel(rng, 300, sizes)
    if paired:  # Two columns of one family, as `either` makes them.
        codes = np.column_stack([codes, rng.integers(sizes[0], size=300)])
    products = rng.integers(-1, 2, size=300)
    weights = rng.poisson(1, 300) * (codes != 0).all(axis=1) if sizes[0] > 3 else np.ones(300, int)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fixed_effects, "MOST_FACTORED", 0)
        fit = Regression(codes, products).fit(equation, weights)

    rows = np.repeat(np.arange(300), weights)
    included = np.hstack([np.eye(sum(sizes))[codes].sum(axis=1), equation.controls * (products[:, None] == [0, 1])])
    columns = equation.columns()[rows]
    net = columns - included[rows] @ np.linalg.lstsq(included[rows], columns, rcond=1e-10)[0]
    expected = np.linalg.solve(net[:, 2:].T @ net[:, 1:3], net[:, 2:].T @ net[:, 0])
    assert_allclose(fit.coefficients, expected, rtol=1e-8)
    assert_allclose(fit.residuals[rows], net[:, 0] - net[:, 1:3] @ expected, atol=1e-7)


def test_a_term_that_many_effects_span_is_named():
    rng = np.random.default_rng(0)
    codes, equation = panel(rng, 20_000, [3000, 400])
    equation.regressors[:, 1] = 2000 + rng.normal(size=3400)[codes].sum(axis=1)
    with pytest.raises(IdentificationError, match="coefficient on quality is not identified"):
        Regression(codes).fit(equation)


def test_effects_that_do_not_converge_are_refused(monkeypatch):
    codes, equation = panel(np.random.default_rng(0), 5000, [1000, 400])
    monkeypatch.setattr(fixed_effects, "MOST_ITERATIONS", 3)
    with pytest.raises(IdentificationError, match="not absorbed in 3 iterations"):
        Regression(codes).fit(equation)
