import itertools
from dataclasses import asdict

import numpy as np
import pandas as pd
import pyblp
import pytest
from hypothesis import given
from hypothesis import strategies as st
from linearmodels.iv import IV2SLS
from numpy.testing import assert_allclose

from latent_entry.demand.data import DemandData
from latent_entry.demand.elasticities import measures
from latent_entry.errors import InputError
from latent_entry.supply import profits
from latent_entry.supply.costs import marginal_costs
from latent_entry.supply.fixed_costs import recover_fixed_costs
from latent_entry.supply.pricing import bertrand_equilibrium
from latent_entry.supply.profits import PricingGame, expected_profits
from latent_entry.supply.sobol import sobol_shares

ALPHA, SIGMA = -1.3, 0.6
RNG = np.random.default_rng(0)
QUALITY, COSTS = RNG.normal(0.5, 1, (4, 12)), RNG.uniform(0.5, 2, (4, 12))
ACTIVE = (RNG.random((4, 12)) < 0.6) | (np.arange(4) == 0)[:, None]
MARKET, FIRM = np.nonzero(ACTIVE.T)


@pytest.fixture(scope="module")
def oracle():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pyblp.options, "verbose", False)
        products = {"market_ids": MARKET, "firm_ids": FIRM, "nesting_ids": np.ones(len(FIRM))}
        simulation = pyblp.Simulation(
            pyblp.Formulation("0 + prices"), products, beta=ALPHA, rho=SIGMA, xi=QUALITY[FIRM, MARKET]
        )
        yield simulation.replace_endogenous(COSTS[FIRM, MARKET], iteration=pyblp.Iteration("simple", {"atol": 1e-14}))


def test_equilibrium_prices_and_shares_match_pyblp(oracle):
    solved = bertrand_equilibrium(QUALITY, COSTS, ACTIVE, ALPHA, SIGMA)
    assert_allclose(solved.prices[FIRM, MARKET], oracle.product_data.prices[:, 0], atol=1e-9)
    assert_allclose(solved.shares[FIRM, MARKET], oracle.product_data.shares[:, 0], atol=1e-9)
    assert not solved.shares[~ACTIVE].any()


def test_elasticities_lerner_indexes_and_costs_match_pyblp(oracle):
    prices, shares = oracle.product_data.prices[:, 0], oracle.product_data.shares[:, 0]
    inside = np.bincount(MARKET, shares)[MARKET]
    data = DemandData(prices, shares, 1 - inside, shares / inside, {}, None, {}, None, MARKET, FIRM, MARKET)
    ours, matrix = measures(data, ALPHA, SIGMA), oracle.compute_elasticities()
    assert_allclose(ours["own_elasticity"], oracle.extract_diagonals(matrix)[:, 0])
    assert_allclose(ours["lerner"], oracle.compute_markups()[:, 0])
    assert_allclose(marginal_costs(data, ALPHA, SIGMA), oracle.compute_costs()[:, 0])
    for market in range(12):
        rows = np.flatnonzero(market == MARKET)
        rival = [matrix[rows[place - 1], place] if len(rows) > 1 else np.nan for place in range(len(rows))]
        assert_allclose(ours["cross_elasticity"][rows], rival)


@given(st.integers(0, 1000), st.floats(-8, -0.05), st.floats(0, 0.97), st.sampled_from([-40.0, -5.0, 0.0, 10.0]))
def test_no_firm_gains_from_changing_its_price(seed, alpha, sigma, level):
    quality, fixed = level + 2 * np.random.default_rng(seed).normal(size=(4, 12)), np.arange(4) == 3
    solved = bertrand_equilibrium(quality, COSTS, ACTIVE, alpha, sigma, fixed=fixed)

    def log_profit(prices, firm):
        scaled = np.where(ACTIVE, (quality + alpha * prices) / (1 - sigma), -np.inf)
        nest = np.logaddexp.reduce(scaled, axis=0)
        log_share = scaled[firm] - sigma * nest - np.logaddexp(0, (1 - sigma) * nest)
        return log_share[ACTIVE[firm]] + np.log((prices - COSTS)[firm, ACTIVE[firm]])

    assert_allclose(solved.prices[3, ACTIVE[3]], COSTS[3, ACTIVE[3]])
    for firm, change in itertools.product(range(3), [-0.001, 0.001]):
        moved = solved.prices + change * (np.arange(4) == firm)[:, None] * (solved.prices - COSTS)
        assert (log_profit(moved, firm) < log_profit(solved.prices, firm)).all()


@pytest.mark.parametrize(
    ("alpha", "sigma", "cause"), [(0.1, 0.5, "not negative"), (-1, 1.0, "outside"), (-1, -0.1, "outside")]
)
def test_prices_are_refused_where_they_do_not_exist(alpha, sigma, cause):
    with pytest.raises(InputError, match=cause):
        bertrand_equilibrium(QUALITY, COSTS, ACTIVE, alpha, sigma)


def test_expected_profits_match_a_plain_sum_and_simulation_approaches_it(monkeypatch):
    fixed, chance = np.arange(4) == 3, np.random.default_rng(1).random((4, 12))
    chance[0, :2] = 0, 1
    game = PricingGame(QUALITY, COSTS, ACTIVE, ALPHA, SIGMA, fixed=fixed)
    expected = np.zeros((4, 12))
    for profile in itertools.product([False, True], repeat=3):
        present = np.array([*profile, True])[:, None] & ACTIVE
        solved = bertrand_equilibrium(QUALITY, COSTS, present, ALPHA, SIGMA, fixed=fixed)
        odds = np.where(np.array(profile)[:, None], (chance * ACTIVE)[:3], 1 - (chance * ACTIVE)[:3])
        for firm in np.flatnonzero(profile):
            weight = np.delete(odds, firm, axis=0).prod(axis=0)
            expected[firm] += weight * solved.shares[firm] * (solved.prices - COSTS)[firm]
    exact = expected_profits(game, chance, np.random.default_rng(0))
    assert_allclose(exact.values, expected, atol=1e-10)
    assert (exact.equilibria, exact.simulated) == ((2 ** ACTIVE[:3].sum(axis=0) - 1).sum(), False)

    monkeypatch.setattr(profits, "MAX_ENUMERATED", 1)
    monkeypatch.setattr(profits, "SIMULATION_DRAWS", 4096)
    simulated = expected_profits(game, chance, np.random.default_rng(0))
    assert simulated.simulated
    assert_allclose(simulated.values, expected, rtol=0.05)


@given(st.integers(0, 1000), st.integers(2, 5))
def test_sobol_parts_add_up(seed, types):
    rng = np.random.default_rng(seed)
    profit, cost = rng.normal(size=(2, types, 30)) + 3 * rng.normal(size=(2, types, 1))
    parts = sobol_shares(profit, cost, rng.dirichlet(np.ones(types)))
    assert parts.observables + parts.types + parts.interaction == pytest.approx(1)
    assert parts.types + parts.interaction == pytest.approx(parts.unobservables)
    assert parts.variable_profit + parts.fixed_cost + parts.covariance == pytest.approx(parts.unobservables)


def test_sobol_shares_of_a_known_function():
    # Π = 2x + κ + 3xκ with x and κ of unit variance, so its parts are 4, 1 and 9.
    x, kappa = np.array([-1.0, 1.0]), np.array([[0.5], [-2.0]])
    parts = sobol_shares(2 * x + 3 * kappa + 3 * x * kappa, 2 * kappa + 0 * x, np.array([0.8, 0.2]))
    assert_allclose(list(asdict(parts).values()), np.array([4, 10, 1, 9, 18, 4, -12]) / 14)


def test_scale_of_the_private_shock_matches_linearmodels_and_the_truth():
    rng = np.random.default_rng(2)
    instruments, periods, f = rng.normal(size=(2000, 3)), rng.integers(4, size=2000), np.array([0.6, 0.4])
    cost = 10 * rng.normal(size=(2, 2000)) + 5 * periods
    profit = instruments @ [30, 20, 0] + 0.5 * cost
    index = (profit - cost) / 40
    ours = recover_fixed_costs(profit, index, instruments, periods, f)
    dummies = pd.get_dummies(np.concatenate([periods, periods + 4]), dtype=float)
    oracle = IV2SLS(profit.ravel(), dummies, index.ravel(), np.tile(instruments, (2, 1)))
    oracle = oracle.fit(cov_type="clustered", clusters=np.tile(np.arange(2000), 2))
    assert ours.scale == pytest.approx(oracle.params.iloc[-1], abs=1e-8)
    assert ours.first_stage_f == pytest.approx(oracle.first_stage.diagnostics["f.stat"].iloc[0] / 3)
    assert ours.scale == pytest.approx(40, rel=0.02)
    assert np.corrcoef(ours.values.ravel(), cost.ravel())[0, 1] > 0.99

    negative = recover_fixed_costs(profit, -index, instruments, periods, f)
    assert (negative.problem, negative.shares) == ("the estimated scale is not positive", None)
    assert np.isnan(negative.values).all()
