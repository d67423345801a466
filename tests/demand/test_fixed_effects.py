"""Effects with too many levels to factor, against PyBLP's absorption and against explicit dummies."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import latent_entry as le
from latent_entry.demand import fixed_effects
from latent_entry.demand.regression import Equation, Regression
from latent_entry.errors import IdentificationError
from latent_entry.inference.bootstrap import market_weights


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


@pytest.mark.filterwarnings("ignore::latent_entry.EstimationWarning")
def test_a_corrected_fit_and_its_draws_with_thousands_of_effects():
    """The oracle absorbs them with pyhdfe, from rows that are repeated as they were drawn."""
    pyhdfe = pytest.importorskip("pyhdfe")
    data = le.simulate("many_products", 100).data
    data["pair"] = data["market_ids"] // 4
    formulas = {"instruments": "wage", "groups": "1", "fixed_effects": "product_ids:pair + market_ids"}
    model = le.Model(data, "prices + quality", "quality + wage + rent", **formulas)
    fit = model.fit("heckman", draws=1)
    demand = model.demand_design.data
    assert demand.effects.max() > fixed_effects.MOST_FACTORED

    weights = market_weights(model.sample.clusters, 0, 0)
    moved = fit.step.estimator.first_step.updated(weights)
    samples = [(fit.coefficients, None, np.ones(100, int)), (fit.draws.iloc[0], moved, weights)]
    for estimates, parameters, counts in samples:
        rows = np.repeat(np.arange(len(demand.prices)), counts[demand.markets])
        controls = fit.step.estimator.controls(demand, parameters)
        columns = np.column_stack([demand.outcome, demand.regressors, controls, demand.instruments])[rows]
        absorber = pyhdfe.create(demand.effects[rows], drop_singletons=False, options={"tol": 1e-13})
        net = absorber.residualize(columns)
        expected = np.linalg.solve(net[:, 2:].T @ net[:, 1:4], net[:, 2:].T @ net[:, 0])
        assert_allclose(estimates, expected[:2], rtol=1e-8)
    assert np.isfinite(fit.costs("wage").draws).all(axis=None)


def test_a_column_that_is_demeaned_already_needs_no_iteration(monkeypatch):
    monkeypatch.setattr(fixed_effects, "MOST_ITERATIONS", 100)
    rng = np.random.default_rng(0)
    markets, firms = np.indices((1200, 5)).reshape(2, -1)
    columns = rng.normal(size=(1200, 5, 12))
    columns -= columns.mean(axis=0)
    columns -= columns.mean(axis=1, keepdims=True)
    columns = columns.reshape(-1, 12)
    absorbed = Regression(np.column_stack([markets, 1200 + firms])).absorb(columns)
    assert not absorbed.levels.any()
    assert_allclose(absorbed.remainder, columns.T @ columns, atol=1e-9)
