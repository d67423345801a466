from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from linearmodels.iv import IV2SLS
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats

from latent_entry.demand.controls import MillsPowers
from latent_entry.demand.estimation import Estimator
from latent_entry.entry.fitted import FirstStep
from latent_entry.entry.probit import Probit
from latent_entry.inference.bootstrap import bootstrap, complete, market_weights, standard_errors
from latent_entry.inference.hausman import hausman_test
from latent_entry.inference.type_choice import Candidate, choose_types
from toy import demand_problem, entry_problem

DATA, SIEVE, KIND = entry_problem(markets=1000)
DEMAND = demand_problem(DATA, SIEVE, KIND)
MARKETS = np.arange(1000)


@given(st.integers(0, 99), st.integers(1, 8))
def test_weights_draw_whole_clusters(draw, size):
    weights = market_weights(np.arange(50 * size) // size, 7, draw).reshape(50, size)
    assert (weights == weights[:, :1]).all()
    assert weights[:, 0].sum() == 50


@pytest.mark.parametrize("size", [1, 4])
def test_bootstrap_errors_match_linearmodels_clustered_ones(size):
    # Neighbours share a type, so that the larger clusters matter.
    kind = KIND[MARKETS // 4 * 4]
    demand, clusters = demand_problem(DATA, SIEVE, kind), MARKETS // size
    dummies = linalg.orth(np.eye(DATA.indicators)[demand.effects].sum(axis=1))
    exogenous = np.hstack([demand.regressors[:, 2:], dummies])
    oracle = IV2SLS(demand.outcome, exogenous, demand.regressors[:, :2], demand.instruments)
    expected = oracle.fit(cov_type="clustered", clusters=clusters[demand.markets]).std_errors.iloc[[-2, -1, 0]]
    draws = bootstrap(demand, {"2sls": Estimator()}, clusters, 0, range(600), demand_only=True)["2sls"]
    # 600 draws leave a standard error uncertain by 3%.
    assert_allclose(standard_errors(draws.demand), expected, rtol=0.1)


def test_a_draw_is_the_estimate_on_the_resampled_markets():
    probit = Probit(DATA, 0.01)
    heckman = Estimator(True, FirstStep.at(probit, probit.fit().parameters), MillsPowers(probit))
    drawn = bootstrap(DEMAND, {"heckman": heckman}, MARKETS, 5, [3], refit=True)["heckman"]

    weights = market_weights(MARKETS, 5, 3)
    again = Probit(type(DATA)(**{k: v[..., MARKETS.repeat(weights)] for k, v in DATA.arrays().items()}), 0.01)
    rows = np.arange(len(DEMAND.markets)).repeat(weights[DEMAND.markets])
    mills = heckman.controls(DEMAND, again.fit().parameters) * np.eye(4)[DEMAND.products]
    nuisance = np.hstack([mills[rows], linalg.orth(np.eye(DATA.indicators)[DEMAND.effects[rows]].sum(axis=1))])
    regressors = DEMAND.regressors[rows]
    demand = IV2SLS(
        DEMAND.outcome[rows], np.hstack([regressors[:, 2:], nuisance]), regressors[:, :2], DEMAND.instruments[rows]
    )
    alpha, sigma, quality = demand.fit().params.iloc[[-2, -1, 0]]
    assert_allclose(drawn.demand[0], [alpha, sigma, quality], atol=1e-6)

    slope = alpha * (1 - sigma * DEMAND.within_shares - (1 - sigma) * DEMAND.shares)[rows] / (1 - sigma)
    shifters = np.column_stack([DEMAND.cost_shifters["cost"][rows], nuisance])
    costs = np.linalg.lstsq(shifters, np.log(DEMAND.prices[rows] + 1 / slope))[0]
    assert drawn.costs[0, 0] == pytest.approx(costs[0], abs=1e-6)
    assert drawn.medians[0, 0] == pytest.approx(np.median(slope * DEMAND.prices[rows]), abs=1e-5)


def test_the_linearised_draws_carry_the_first_steps_error():
    probit = Probit(DATA, 0.01)
    step = FirstStep.at(probit, probit.fit().parameters)
    frozen = replace(step, inverse_information=0 * step.inverse_information)
    estimators = {
        name: Estimator(True, first, MillsPowers(probit)) for name, first in [("moved", step), ("frozen", frozen)]
    }
    linear = bootstrap(DEMAND, estimators, MARKETS, 0, range(30), demand_only=True)
    full = bootstrap(DEMAND, {"moved": estimators["moved"]}, MARKETS, 0, range(30), refit=True, demand_only=True)
    gaps = {name: np.abs(draws.demand - full["moved"].demand)[:, 0].mean() for name, draws in linear.items()}
    assert gaps["moved"] < gaps["frozen"] / 3


def test_draws_do_not_depend_on_their_division_and_failed_ones_stay():
    rare = replace(DEMAND, characteristics={"rare": (DEMAND.markets == DEMAND.markets[0]) * 1.0})
    whole, part = (bootstrap(rare, {"2sls": Estimator()}, MARKETS, 0, draws)["2sls"] for draws in (range(20), [18, 19]))
    assert_array_equal(whole.demand[18:], part.demand)
    present = sum(market_weights(MARKETS, 0, draw)[DEMAND.markets[0]] > 0 for draw in range(20))
    assert len(complete(whole.demand)) == present < len(whole.demand)


def test_a_draw_with_upward_sloping_demand_is_in_the_lerner_indexs_upper_tail_and_has_no_costs():
    draws = bootstrap(replace(DEMAND, prices=10 - DEMAND.prices), {"2sls": Estimator()}, MARKETS, 0, [0])["2sls"]
    assert draws.demand[0, 0] > 0
    assert draws.medians[0, 2] == np.inf
    assert np.isnan(draws.costs).all()


def test_hausman_statistic_is_the_wald_form_with_the_ranks_degrees_of_freedom():
    draws, difference = np.random.default_rng(0).normal(size=(200, 3)) * [1, 1e-6, 50], np.array([1, 2e-6, -30])
    wald = difference @ np.linalg.solve(np.cov(draws.T), difference)
    for test in hausman_test(difference, draws, 0), hausman_test(difference[[0, 1, 2, 0]], draws[:, [0, 1, 2, 0]], 0):
        assert (test.statistic, test.df, test.p_value) == pytest.approx((wald, 3, stats.chi2.sf(wald, 3)))
    assert np.isnan(hausman_test(difference, draws[:3], 0).statistic)
    assert hausman_test(1e-14 * difference, draws, draws * (1 + 1e-9)).df == 0


PUBLISHED = [
    Candidate(2, 30069.1, -22057.7, 0.45),
    Candidate(3, 31189.1, -22433.4, 0.28),
    Candidate(4, 32933.4, -22677.7, 0.21),
]


@pytest.mark.parametrize(
    ("one_type_bic", "changes", "p_value", "chosen"),
    [
        (31749.6, {}, stats.chi2.sf(27.32, 5), 3),  # The published figures lead to the published choice.
        (31749.6, {}, 0.2, 2),
        (31749.6, {"second_bic": -22000}, 0.0, 2),
        (31749.6, {"smallest_probability": 0.01}, 0.0, 2),
        (30000.0, {}, 0.0, 1),
    ],
)
def test_each_part_of_the_rule_for_l_can_decide(one_type_bic, changes, p_value, chosen):
    candidates = [PUBLISHED[0], replace(PUBLISHED[1], **changes), PUBLISHED[2]]
    choice = choose_types(one_type_bic, candidates, lambda *_: p_value)
    assert choice.chosen == chosen
    assert len(choice.reasons) == 3
