"""Each design has the selection that it is named for."""

import numpy as np
import pytest
from scipy.special import logit
from scipy.stats import norm

from latent_entry.errors import InputError
from latent_entry.montecarlo import example2
from latent_entry.montecarlo.study import make_design
from latent_entry.simulation.airline.outcomes import play
from latent_entry.supply.fixed_costs import recover_fixed_costs


def demand_shocks(sample):
    """ξ plus a constant for each product, from the shares and the true coefficients."""
    return sample.data.outcome - sample.data.regressors @ [sample.truth[term] for term in sample.data.terms]


@pytest.mark.parametrize(("name", "selected"), [("none", False), ("finite", True), ("normal", True)])
def test_entrants_have_high_demand_shocks_only_under_selection(name, selected):
    design = make_design(name, 1000, seed=0)
    sample = design.draw(np.random.default_rng(0))
    shocks = demand_shocks(sample)[sample.data.products >= 0] - design.parameters.quality
    t_statistic = shocks.mean() / shocks.std() * np.sqrt(len(shocks))
    assert t_statistic > 10 if selected else abs(t_statistic) < 4


def test_example2_follows_the_papers_threshold_rule():
    """Entry frequency and selection bias against the example's closed forms 𝖯 and 𝖭."""
    design = make_design("example2", 40_000, seed=0)
    sample, markets, truth = design.draw(np.random.default_rng(0)), design.panel.markets, example2.TRUTH
    distance, spread = markets["distance"].to_numpy() / 1000, example2.OWN_SPREAD
    own, rival = (
        example2.CONSTANTS
        + truth["price"] * design.prices
        + truth["distance"] * distance
        + truth["distance_sq"] * distance**2
        + truth["presence"] * design.panel.wide("presence")
    )
    index = own + np.log(design.margins[0] * markets["size"].to_numpy() / example2.FIXED_COST - 1)
    thresholds = np.logaddexp(0, rival + np.array([[-1], [1]]) * example2.RIVAL_SHOCK) - index
    chance, moment = norm.sf(thresholds / spread).mean(axis=0), spread * norm.pdf(thresholds / spread).mean(axis=0)

    entered, rows = sample.panel.wide("entered"), sample.data.products == 0
    assert entered[1].all()
    shocks = np.zeros(len(markets))
    shocks[sample.data.markets[rows]] = demand_shocks(sample)[rows] - example2.CONSTANTS[0]
    for part in (rival < np.median(rival), rival >= np.median(rival)):
        for surprise in ((entered[0] - chance)[part], (shocks - moment)[part]):
            assert abs(surprise.mean()) < 4 * surprise.std() / np.sqrt(part.sum())

    # At one propensity score, the selection bias still varies with the rival's strength.
    even = np.abs(chance - 0.5) < 0.02
    assert np.corrcoef((moment / chance)[even], rival[even])[0, 1] < -0.9


def test_true_indices_and_profits_give_the_true_scale_and_fixed_costs():
    """So a bias in the study's σ̂_η comes from the estimated inputs, not from the design or the regression."""
    game = make_design("finite", 500, seed=0).game
    panel = play(game, np.random.default_rng(0)).panel
    markets = (game.entry_probabilities[0] < 1 - 1e-6).all(axis=0)
    found = recover_fixed_costs(
        game.expected_profits[0][:, markets],
        logit(game.entry_probabilities[0][:, markets]),
        panel.wide("activity")[1:, markets].T,
        panel.periods[markets],
        np.array(game.parameters.type_probabilities),
    )
    assert found.scale == pytest.approx(game.parameters.airlines[0].sigma_eta, rel=1e-6)
    np.testing.assert_allclose(found.values, game.fixed_costs[0][:, markets], rtol=1e-5)


def test_an_unknown_design_is_refused():
    with pytest.raises(InputError, match="no Monte Carlo design logistic"):
        make_design("logistic", 500, seed=0)
