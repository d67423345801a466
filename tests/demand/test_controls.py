from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import norm

from latent_entry.demand.controls import LatentTypes, LogDerivatives, MillsPowers
from latent_entry.demand.estimation import demand_equation
from latent_entry.entry.fitted import FirstStep
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.plan import SearchOptions
from latent_entry.entry.probit import Probit
from latent_entry.entry.search import search
from toy import ALPHA, TYPE_MEANS, demand_problem, entry_problem, finite_differences

DATA, SIEVE, KIND = entry_problem()
DEMAND = demand_problem(DATA, SIEVE, KIND)
ROWS = DEMAND.products, DEMAND.markets


def random_point(model, scale=0.5):
    return scale * np.random.default_rng(0).normal(size=model.size)


def test_mills_powers_are_the_papers():
    probit = Probit(DATA, 0)
    point = random_point(probit, 0.3)
    chance = np.exp(probit.log_propensities(point))[ROWS[0], 0, ROWS[1]]
    mills = norm.pdf(norm.ppf(chance)) / chance
    assert_allclose(MillsPowers(probit, 3).controls(point, *ROWS), mills[:, None] ** [1, 2, 3], rtol=1e-8)


def test_derivative_regressors_match_finite_differences():
    probit = Probit(DATA, 0)
    point = random_point(probit)

    def log_propensity(shift):
        basis = np.vstack([SIEVE.basis(SIEVE.regressors + shift[:, None]), DATA.basis[-1]])
        return Probit(replace(DATA, basis=basis), 0).log_propensities(point)[ROWS[0], 0, ROWS[1]]

    derivatives = [np.vstack([SIEVE.derivative(name), np.zeros(DATA.markets)]) for name in SIEVE.names]
    controls = LogDerivatives(probit, derivatives).controls(point, *ROWS)
    assert_allclose(controls, finite_differences(log_propensity, np.zeros(2)).T, atol=1e-7)


def test_mixture_controls_are_the_papers_r():
    mixture = Mixture(DATA, 3, 0)
    point = random_point(mixture)
    chance, f = np.exp(mixture.log_propensities(point))[ROWS[0], :, ROWS[1]], mixture.type_probabilities(point)
    expected = (chance[:, :2] - chance[:, 2:]) / (chance @ f)[:, None] * f[:2]
    assert_allclose(LatentTypes(mixture).controls(point, *ROWS), expected, atol=1e-12)


def test_controls_stay_finite_where_probabilities_underflow():
    mixture, probit = Mixture(DATA, 3, 0), Probit(DATA, 0)
    point = random_point(mixture, 500)
    point[-2:] = 0
    assert np.isfinite(LatentTypes(mixture).controls(point, *ROWS)).all()
    assert np.isfinite(MillsPowers(probit, 3).controls(random_point(probit, 50), *ROWS)).all()


@given(st.permutations(range(3)))
def test_relabelling_types_changes_no_demand_estimate(order):
    correction = LatentTypes(Mixture(DATA, 3, 0))
    point = random_point(correction.mixture)
    relabelled = correction.mixture.unpack(point).relabelled(np.array(order)).vector()
    one, other = (
        DEMAND.regression.fit(demand_equation(DEMAND, correction.controls(at, *ROWS))) for at in (point, relabelled)
    )
    assert_allclose(other.coefficients, one.coefficients, atol=1e-9)
    means = correction.type_means(point, one.control_coefficients)
    assert_allclose(correction.type_means(relabelled, other.control_coefficients), means[:, order], atol=1e-8)
    assert_allclose(means @ correction.mixture.type_probabilities(point), 0, atol=1e-12)


def test_empty_types_change_neither_estimates_nor_draws():
    two, four = Mixture(DATA, 2, 0.01), Mixture(DATA, 4, 0.01)
    best = search(DATA, 2, 0.01, 0, SearchOptions(effort=0.01)).parameters[0]
    padded = two.unpack(best).relabelled(np.array([0, 1, 0, 1]))
    padded.slopes[:, 2:], padded.logits[2:] = 1e-3 * random_point(two)[: DATA.terms], [[-20], [-40]]
    weights = np.random.default_rng(1).poisson(1, DATA.markets)
    found = []
    for model, point in [(two, best), (four, padded.vector())]:
        correction = LatentTypes(model)
        for at in point, FirstStep.at(model, point).updated(weights):
            fit = DEMAND.regression.fit(demand_equation(DEMAND, correction.controls(at, *ROWS)))
            means = np.pad(correction.type_means(at, fit.control_coefficients), ((0, 0), (0, 4 - model.types)))
            found.append([*fit.coefficients, *means.ravel()])
    assert_allclose(found[2:], found[:2], atol=1e-5)


def test_the_mixture_correction_removes_the_bias_of_2sls():
    data, sieve, kind = entry_problem(markets=20_000, firms=6, degree=1)
    demand, correction = demand_problem(data, sieve, kind), LatentTypes(Mixture(data, 2, 0.01))
    best = search(data, 2, 0.01, 0, SearchOptions(effort=0.01)).parameters[0]
    fit = demand.regression.fit(demand_equation(demand, correction.controls(best, demand.products, demand.markets)))
    assert demand.regression.coefficients(demand_equation(demand, None))[0] > ALPHA + 0.2
    assert fit.coefficients[0] == pytest.approx(ALPHA, abs=0.05)
    assert_allclose(correction.type_means(best, fit.control_coefficients).mean(axis=0), TYPE_MEANS, atol=0.15)
