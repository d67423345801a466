from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.special import expit

from latent_entry.demand.data import DemandData
from latent_entry.demand.regression import Equation
from latent_entry.entry.data import EntryData
from latent_entry.supply import entry_likelihood
from latent_entry.supply.entry_costs import EntryCostFit
from latent_entry.supply.private_costs import PROPORTIONAL
from latent_entry.supply.shrinkage import shrink_type_means
from latent_entry.supply.sobol import sobol_shares

PRIOR, SCALES, THETA = np.array([0.6, 0.4]), np.array([20.0, 40, 30, 25]), np.array([-15.0, 10])


def industry(markets, seed=0, gap=40):
    """The arguments of the estimator, and the true fixed costs. A hub raises profits and lowers fixed costs."""
    rng = np.random.default_rng(seed)
    shifters, potential = rng.normal(size=(4, 2, markets)), rng.random((4, markets)) < 0.8
    profits = 100 * np.exp(0.4 * rng.normal(size=(4, 1, markets)) + 0.2 * shifters[:, :1] + [[0.1], [-0.1]])
    costs = 110 + (THETA @ shifters)[:, None] + [[-gap], [gap]]
    types = rng.choice(2, markets, p=PRIOR)
    entered = potential & (
        rng.random((4, markets)) < expit((profits - costs)[:, types, np.arange(markets)] / SCALES[:, None])
    )
    data = EntryData(np.empty((0, markets)), potential, entered, np.empty((0, 4, markets), int))
    # A poor first step, which knows only that the first type has more entry.
    guess = expit(entered.sum(axis=0) - potential.sum(axis=0) / 2)
    return (data, profits, shifters, np.log(PRIOR)[:, None], np.array([guess, 1 - guess])), costs


def test_scales_costs_and_shares_are_recovered():
    arguments, costs = industry(20_000)
    data, profits = arguments[:2]
    for firm, found in enumerate(EntryCostFit(*arguments).firms()):
        profit, cost = (part[firm][:, data.potential[firm]] for part in (profits, costs))
        assert found.problem is None
        assert abs(found.scale / SCALES[firm] - 1) < 3 / found.t_statistic < 0.15
        assert found.summary.mean_fixed_cost == pytest.approx(PRIOR @ cost.mean(axis=1), rel=0.03)
        assert_allclose(found.shifters, THETA, atol=2.5)
        assert found.summary.shares.unobservables == pytest.approx(
            sobol_shares(profit, cost, PRIOR).unobservables, abs=0.05
        )


def test_one_type_is_the_logit_of_statsmodels(monkeypatch):
    monkeypatch.setattr(entry_likelihood, "RIDGE", 1e-12)
    (data, profits, shifters, _, _), _ = industry(1500, gap=0)
    clusters = np.arange(1500) // 3
    found = EntryCostFit(data, profits[:, :1], shifters, np.zeros((1, 1)), np.ones((1, 1500)))
    for firm, open_ in enumerate(data.potential):
        logit = sm.Logit(
            data.entered[firm, open_], np.column_stack([profits[firm, 0], *shifters[firm], np.ones(1500)])[open_]
        )
        fit = logit.fit(disp=0, cov_type="cluster", cov_kwds={"groups": clusters[open_], "use_correction": False})
        ours = found.firms(clusters)[firm]
        assert_allclose([1, *-ours.shifters], fit.params[:3] * ours.scale, rtol=1e-6)
        assert ours.t_statistic == pytest.approx(min(fit.tvalues[0], logit.fit(disp=0).tvalues[0]), rel=1e-5)


def test_weights_repeat_markets(monkeypatch):
    monkeypatch.setattr(entry_likelihood, "RIDGE", 1e-9)
    (data, profits, shifters, prior, posterior), _ = industry(2000)
    weights = np.random.default_rng(1).poisson(1, 2000)
    drawn = np.repeat(np.arange(2000), weights)
    copies = replace(data, potential=data.potential[:, drawn], entered=data.entered[:, drawn])
    weighted = EntryCostFit(data, profits, shifters, prior, posterior, weights)
    repeated = EntryCostFit(copies, profits[..., drawn], shifters[..., drawn], prior, posterior[:, drawn])
    for pair in zip(weighted.firms(), repeated.firms(), strict=True):
        assert_allclose(*([one.scale, one.t_statistic, *one.shifters] for one in pair), rtol=1e-5)


def test_one_step_follows_a_refit_to_other_weights_and_profits():
    (data, profits, shifters, prior, posterior), _ = industry(6000)
    rng, fit = np.random.default_rng(5), EntryCostFit(data, profits, shifters, prior, posterior)
    weights, moved = rng.poisson(1, 6000), 1.04 * profits + [[2], [-2]]
    before, after = fit.statistics(), EntryCostFit(data, moved, shifters, prior, posterior, weights).statistics()
    stepped = fit.redrawn(weights, np.arange(0, 6000, 10), moved, prior)
    assert (np.linalg.norm(stepped - after, axis=0) < 0.3 * np.linalg.norm(before - after, axis=0)).all()


def test_a_scale_that_cannot_be_used_is_called_so():
    (data, profits, shifters, prior, posterior), _ = industry(2000)
    profits[0] *= -1
    profits[1] = 3 * shifters[1, 0]
    data.entered[2] = False
    shifters[3, 1] = 7
    found = EntryCostFit(data, profits, shifters, prior, posterior)
    for firm, cause in zip(found.firms(), ["not positive", "does not vary beyond", "enters no market"], strict=False):
        assert cause in firm.problem
    assert np.isnan(found.firms()[0].summary.mean_fixed_cost)
    assert np.isnan(found.firms()[3].shifters).tolist() == [False, True]
    assert_allclose((profits - found.fixed_costs) / found.scales[:, None, None], found.indices, atol=1e-9)

    data.potential[0] = data.entered[0] = False
    profits[1] = np.random.default_rng(2).normal(size=2000)
    found = EntryCostFit(data, profits, shifters, prior, posterior)
    assert found.firms()[0].markets == 0
    assert found.firms()[1].problem.startswith("the scale is not")


def test_copies_of_a_market_do_not_determine_a_scale():
    (data, profits, shifters, prior, posterior), _ = industry(60)
    again, noise = np.arange(60).repeat(40), np.random.default_rng(6).normal(size=(4, 1, 60))
    copies = replace(data, potential=data.potential[:, again], entered=data.entered[:, again])
    fit = EntryCostFit(copies, (0 * profits + noise)[..., again], shifters[..., again], prior, posterior[:, again])
    alone, both = fit.firms(), fit.firms(None, again)
    assert [one.t_statistic for one in alone] == [one.t_statistic for one in both]
    assert sum(one.problem is None for one in both) < sum(one.problem is None for one in alone)


def test_a_firm_with_portfolios_has_one_scale():
    rng = np.random.default_rng(3)
    profits, costs = rng.gamma(4, 10, (3, 1, 6000)), np.array([30.0, 45, 60])
    choice = np.vstack([profits[:, 0] - costs[:, None], np.zeros(6000)]) + 12 * rng.gumbel(size=(4, 6000))
    entered = choice.argmax(axis=0) == np.arange(3)[:, None]
    data = EntryData(
        np.empty((0, 6000)), np.ones((3, 6000), bool), entered, np.empty((0, 3, 6000), int), firms=np.zeros(3, int)
    )
    found = EntryCostFit(data, profits, np.empty((3, 0, 6000)), np.zeros((1, 1)), np.ones((1, 6000)))
    assert found.firms()[0].scale == pytest.approx(12, rel=0.07)
    assert_allclose(found.fixed_costs[:, 0, 0], costs, atol=2.5)


def test_shrinkage_tames_a_mean_that_is_noise_and_leaves_the_others():
    rng, products = np.random.default_rng(4), np.arange(8).repeat(500)
    truth, spread = 0.3 * (-1.0) ** np.arange(8), np.where(products == 0, 0.002, 0.3)
    controls = (0.5 + spread * rng.normal(size=4000))[:, None]
    outcome = products + controls[:, 0] * truth[products] + 0.3 * rng.normal(size=4000)
    data = DemandData(None, None, None, None, {}, None, {}, products[:, None], None, products, None)
    equation = Equation(outcome, np.empty((4000, 0)), [], controls)
    fit = data.regression.fit(equation)
    shrunk = shrink_type_means(data, equation, fit, np.array([0.5, 0.5]), np.arange(4000))
    assert abs(fit.control_coefficients[0, 0]) > 1 > 0.3 > abs(shrunk.fit.control_coefficients[0, 0])
    assert_allclose(shrunk.fit.control_coefficients[1:], fit.control_coefficients[1:], rtol=0.05)
    assert shrunk.reliability[0] < 0.05 < 0.95 < shrunk.reliability[1:].min()
    assert_allclose(shrunk.fit.effects, np.arange(8), atol=0.2)

    # Rows that repeat each other within a cluster add no precision.
    again = np.arange(4000).repeat(5)
    data = replace(data, effects=products[again, None], products=products[again])
    equation = Equation(outcome[again], np.empty((20_000, 0)), [], controls[again])
    repeated = shrink_type_means(data, equation, data.regression.fit(equation), np.array([0.5, 0.5]), again)
    assert_allclose(repeated.reliability, shrunk.reliability, atol=0.003)


def proportional_industry(markets, scales, seed=0):
    """Profits that span orders of magnitude, and fixed costs of exp(3 − 0.4 z ± 0.8 + τ η)."""
    rng = np.random.default_rng(seed)
    firms = len(scales)
    shifters = rng.normal(size=(firms, 1, markets))
    profits = np.exp(3 + rng.normal(size=markets) + rng.normal(size=(firms, 1, markets)) + [[0.1], [-0.1]])
    costs = np.exp(3 - 0.4 * shifters + [[-0.8], [0.8]])
    types = rng.choice(2, markets, p=PRIOR)
    paid = costs[:, types, np.arange(markets)] * np.exp(scales[:, None] * rng.logistic(size=(firms, markets)))
    entered = profits[:, types, np.arange(markets)] > paid
    data = EntryData(np.empty((0, markets)), np.ones_like(entered), entered, np.empty((0, firms, markets), int))
    guess = expit(entered.sum(axis=0) - firms / 2)
    return (data, profits, shifters, np.log(PRIOR)[:, None], np.array([guess, 1 - guess])), costs, paid


def test_proportional_costs_are_recovered_even_where_they_have_no_mean():
    scales = np.array([0.4, 0.7, 1.3, 0.5])
    arguments, costs, paid = proportional_industry(12_000, scales)
    fit = EntryCostFit(*arguments, form=PROPORTIONAL)
    assert fit.pooling < 1000
    weights = PRIOR.repeat(12_000)
    for firm, estimate in enumerate(fit.firms()):
        median = np.quantile(costs[firm].ravel(), 0.5, weights=weights, method="inverted_cdf")
        assert estimate.scale == pytest.approx(scales[firm], rel=0.15)
        assert estimate.shifters[0] == pytest.approx(-0.4, abs=0.08)
        assert estimate.summary.median_fixed_cost == pytest.approx(median, rel=0.12)
        assert np.isinf(estimate.summary.mean_fixed_cost) == (scales[firm] >= 1)
        entrants = paid[firm, arguments[0].entered[firm]].mean()
        assert estimate.summary.entrants_fixed_cost == pytest.approx(entrants, rel=0.12)
    assert fit.firms()[0].summary.mean_fixed_cost == pytest.approx(paid[0].mean(), rel=0.1)
    # What is alone and what rivals leave of it have one slope here.
    alone = arguments[1] * np.exp(np.random.default_rng(1).normal(size=(4, 1, 12_000)))
    (own, _), (rivals, error) = fit.slope_check(alone, None)
    assert abs(own - rivals) < 3 * error < 0.2


def test_slopes_that_are_equal_are_pooled_and_carry_a_firm_with_few_markets():
    industries = [proportional_industry(1000, np.full(6, 0.6), seed)[0] for seed in range(7)]
    assert np.median([EntryCostFit(*one, form=PROPORTIONAL).pooling for one in industries]) >= 1000
    arguments = industries[0]
    arguments[0].potential[0, 12:] = arguments[0].entered[0, 12:] = False
    pooled, apart = (EntryCostFit(*arguments, form=PROPORTIONAL, pooling=pooling) for pooling in (None, 0.0))
    assert apart.firms()[0].problem
    assert pooled.firms()[0].problem is None
    assert pooled.firms()[0].scale == pytest.approx(0.6, rel=0.15)


def test_a_firm_that_ignores_profits_is_named_as_carried_by_the_others():
    (data, profits, *rest), _, _ = proportional_industry(3000, np.full(4, 0.5))
    profits[0] = np.random.default_rng(1).permutation(profits[0], axis=1)
    fit = EntryCostFit(data, profits, *rest, form=PROPORTIONAL)
    assert fit.carried.tolist() == [True, False, False, False]
    assert fit.pooling > fit.held_out_pooling
    assert fit.problems(None) == [None] * 4
    # Where no firm responds, there is nothing to borrow.
    unrelated = np.random.default_rng(2).permutation(profits, axis=2)
    assert all(EntryCostFit(data, unrelated, *rest, form=PROPORTIONAL).problems(None))


def test_a_fully_pooled_slope_is_the_logit_of_statsmodels(monkeypatch):
    monkeypatch.setattr(entry_likelihood, "RIDGE", 1e-12)
    (data, profits, shifters, _, _), _, _ = proportional_industry(600, np.array([0.5, 0.9]))
    one_type = data, profits[:, :1], shifters, np.zeros((1, 1)), np.ones((1, 600))
    ours = EntryCostFit(*one_type, form=PROPORTIONAL, pooling=1e9)
    by_firm = np.eye(2).repeat(600, axis=0)
    design = np.column_stack([np.log(profits[:, 0]).ravel(), by_firm, by_firm * shifters.reshape(-1, 1)])
    clusters = {"groups": np.tile(np.arange(600), 2), "use_correction": False}
    theirs = sm.Logit(data.entered.ravel(), design).fit(disp=0, cov_type="cluster", cov_kwds=clusters)
    assert_allclose(ours.mean_slope(None), [theirs.params[0], theirs.bse[0]], rtol=1e-5)
    assert ours.log_likelihood == pytest.approx(theirs.llf, abs=1e-4)


@pytest.mark.parametrize("markets", [800, 4000])
def test_the_result_does_not_depend_on_how_the_start_labels_the_types(markets):
    (*arguments, posterior), _ = industry(markets)
    single = [EntryCostFit(*arguments, posterior[list(order)], one_start=True) for order in permutations(range(2))]
    assert single[0].value > single[1].value + 1
    assert single[1].better_optimum(posterior[::-1]) == pytest.approx(single[0].value - single[1].value, abs=1e-4)
    assert EntryCostFit(*arguments, posterior[::-1]).value == pytest.approx(single[0].value, abs=1e-6)


def test_type_means_are_bounded_by_the_spread_of_the_shocks():
    rng = np.random.default_rng(7)
    products = np.arange(2).repeat(4000)
    controls = (0.5 + np.where(products == 0, 0.01, 0.3) * rng.normal(size=8000))[:, None]
    outcome = controls[:, 0] * np.array([6, 0.4])[products] + 0.1 * rng.normal(size=8000)
    data = DemandData(None, None, None, None, {}, None, {}, products[:, None], None, products, None)
    equation = Equation(outcome, np.empty((8000, 0)), [], controls)
    arguments = data, equation, data.regression.fit(equation), np.array([0.5, 0.5]), np.arange(8000)
    shrunk = shrink_type_means(*arguments, type_means=lambda first: np.hstack([first, -first]))
    spread = np.sqrt(np.mean([outcome[products == product].var() for product in (0, 1)]))
    assert shrunk.bounded.tolist() == [True, False]
    assert_allclose(shrunk.fit.control_coefficients[:, 0], [3 * spread, 0.4], rtol=0.03)
    assert_allclose(np.bincount(products, shrunk.fit.residuals), 0, atol=1e-8)
