"""The industry is an equilibrium of the paper's model, checked with plain formulas that share no code with it."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import fsolve
from scipy.special import expit

from airline_models import airline_model
from latent_entry.demand.estimation import demand_equation
from latent_entry.simulation.airline.counterfactuals import true_counterfactuals
from latent_entry.simulation.airline.industry import simulate_industry
from latent_entry.simulation.airline.outcomes import play, true_values
from latent_entry.supply.scenario import Scenario

NAMES = ["AA", "DL", "UA", "US", "WN", "LCC", "Others"]


@pytest.fixture(scope="module")
def industry():
    return simulate_industry(NAMES, [(2012, 1)], metros=100, pairs=2600, seed=11)


def shares(utility, sigma):
    weights = np.exp(utility / (1 - sigma))
    return weights / weights.sum() ** sigma / (1 + weights.sum() ** (1 - sigma))


def own_price_slopes(prices, quality, costs, parameters):
    """∂ ln profit_j / ∂p_j by central differences."""

    def log_profits(at):
        return np.log((at - costs) * shares(quality + parameters.price * at, parameters.within_share))

    return (
        np.diag([log_profits(prices + step) - log_profits(prices - step) for step in 1e-5 * np.eye(len(prices))]) / 2e-5
    )


def test_entry_probabilities_are_best_responses(industry):
    game, parameters = industry.game, industry.game.parameters
    potential, sizes = game.panel.wide("potential"), game.panel.markets["size"]
    four = potential.sum(axis=0) == 4
    markets = [*np.flatnonzero(four & potential[-1])[:2], *np.flatnonzero(four & ~potential[-1])[:2]]
    assert len(markets) == 4
    for market, kind in product(markets, range(3)):
        firms = np.flatnonzero(potential[:, market])
        beliefs, expected = game.entry_probabilities[firms, kind, market], np.zeros(4)
        for active in map(np.array, list(product([False, True], repeat=4))[1:]):
            quality, costs = (values[firms[active], kind, market] for values in (game.quality, game.costs))
            prices = fsolve(own_price_slopes, costs + 0.5, args=(quality, costs, parameters))
            sold = 2 * sizes[market] * shares(quality + parameters.price * prices, parameters.within_share)
            chances = np.where(active, beliefs, 1 - beliefs)
            expected[active] += sold * (prices - costs) * [np.delete(chances, j).prod() for j in np.flatnonzero(active)]
        np.testing.assert_allclose(game.expected_profits[firms, kind, market], expected, rtol=1e-6)
        scales = [parameters.airlines[firm].sigma_eta for firm in firms]
        np.testing.assert_allclose(
            beliefs, expit((expected - game.fixed_costs[firms, kind, market]) / scales), atol=1e-6
        )


def test_prices_maximise_each_airlines_profit(industry):
    parameters, rows = industry.game.parameters, industry.outcome.products
    contested = [group for _, group in rows.iloc[:600].groupby(["market", "direction"])][:-1]
    assert max(map(len, contested)) >= 3
    for group in contested:
        prices, sold = group["fare"].to_numpy() / 100, group["share"].to_numpy()
        utility = np.log(sold / (1 - sold.sum())) - parameters.within_share * np.log(sold / sold.sum())
        slopes = own_price_slopes(
            prices, utility - parameters.price * prices, group["marginal_cost"].to_numpy(), parameters
        )
        np.testing.assert_allclose(slopes, 0, atol=1e-6)


def test_types_and_entry_occur_with_their_probabilities(industry):
    game, outcome = industry.game, industry.outcome
    entered, potential = outcome.panel.wide("entered"), game.panel.wide("potential")
    assert not (entered & ~potential).any()
    np.testing.assert_array_equal(entered[-1], potential[-1])
    for kind, probability in enumerate(game.parameters.type_probabilities):
        here = outcome.types == kind
        assert abs(here.mean() - probability) < 4 * np.sqrt(probability * (1 - probability) / len(here))
        chances = game.entry_probabilities[:-1, kind][:, here]
        surprises = (entered[:-1, here] - chances).sum(axis=1) / np.sqrt((chances * (1 - chances)).sum(axis=1))
        assert np.abs(surprises).max() < 4


def test_entry_resembles_the_papers_tables(industry):
    entered = industry.outcome.panel.wide("entered")[:-1]
    np.testing.assert_allclose(entered.mean(axis=1), [0.096, 0.170, 0.168, 0.105, 0.249, 0.140], atol=0.05)
    counts = np.bincount(entered.sum(axis=0)) / entered.shape[1]
    np.testing.assert_allclose(counts[:4], [0.352, 0.449, 0.139, 0.045], atol=0.07)


def test_selection_biases_2sls_and_the_true_selection_function_removes_the_bias(industry):
    game = industry.game
    weights, estimates = np.array(game.parameters.type_probabilities), []
    for number in range(24):
        outcome = play(game, np.random.default_rng(number))
        rows, data = outcome.products, airline_model(outcome.panel, outcome.products, entry="size").demand_design.data
        given_entry = game.entry_probabilities[rows["firm"], :, rows["market"]] * weights
        bias = (given_entry * game.parameters.by_type("demand_shifts")[rows["firm"]]).sum(axis=1) / given_entry.sum(
            axis=1
        )
        estimates.append(
            [data.regression.coefficients(demand_equation(data, known))[0] for known in (None, bias[:, None])]
        )
    uncorrected, corrected = np.mean(estimates, axis=0) - true_values(game, outcome)["price"]
    assert uncorrected > 0.25
    assert abs(corrected) < uncorrected / 2


def test_many_groups_keep_the_game_small():
    industry = simulate_industry([f"G{number}" for number in range(13)], [(2012, 1)], metros=20, pairs=150, seed=0)
    assert industry.game.panel.wide("potential").sum(axis=0).mean() < 6
    assert industry.outcome.panel.wide("entered")[:-1].any(axis=1).all()


def test_fixed_costs_fall_with_hub_size_and_rise_with_distance(industry):
    game, panel = industry.game, industry.game.panel
    for firm, potential in enumerate(panel.wide("potential")[:-1]):
        costs = game.fixed_costs[firm][:, potential]
        regressors = [panel.wide("hub_size")[firm], panel.markets["distance"], np.ones(len(potential))]
        hub, distance, _ = np.linalg.lstsq(np.transpose(regressors)[potential], costs[0])[0]
        assert hub < 0 < min(distance, costs.min())


def test_the_true_counterfactual_starts_from_the_industrys_equilibrium(industry):
    game, outcome = industry.game, industry.outcome
    effects = true_counterfactuals(game, outcome).effects(Scenario((0, 3)), other_starts=False)
    found, markets = effects.measures(), np.arange(len(outcome.types))
    expected = game.entry_probabilities[:, outcome.types, markets].sum(axis=0)
    np.testing.assert_allclose(found.before["firms"], expected.repeat(2), atol=1e-6)
    np.testing.assert_array_equal(effects.affected, game.panel.wide("potential")[[0, 3]].all(axis=0).repeat(2))
    assert found.changes["price"].mean() > 0 > found.changes["consumer_surplus"].sum()
