"""Each design has the selection that it is named for."""

import numpy as np
import pytest
from scipy.special import expit, logit
from scipy.stats import norm

from latent_entry.errors import InputError
from latent_entry.montecarlo.designs import make_design
from latent_entry.simulation.airline import example2, oligopoly
from latent_entry.simulation.airline.outcomes import play, solve_game
from latent_entry.supply.fixed_costs import recover_fixed_costs


def draw(name, markets):
    return make_design(name).industry(markets, 0)(np.random.default_rng(0))


def utility(rows, truth):
    return sum(truth[term] * rows[term] for term in ("prices", "distance", "distance_sq", "presence"))


def demand_shocks(sample):
    """ξ plus a constant for each product, from the shares and the true coefficients."""
    rows = sample.data[sample.data["shares"] > 0]
    inside = rows.groupby("market_ids")["shares"].transform("sum")
    nesting = sample.truth.get("within_share", 0) * np.log(rows["shares"] / inside)
    return (np.log(rows["shares"] / (1 - inside)) - nesting - utility(rows, sample.truth))[rows["player"]]


@pytest.mark.parametrize(("name", "selected"), [("none", False), ("finite", True), ("normal", True)])
def test_entrants_have_high_demand_shocks_only_under_selection(name, selected):
    shocks = demand_shocks(draw(name, 1000)) - oligopoly.FINITE.quality
    t_statistic = shocks.mean() / shocks.std() * np.sqrt(len(shocks))
    assert t_statistic > 10 if selected else abs(t_statistic) < 4


def test_example2_follows_the_papers_threshold_rule():
    """Entry frequency and selection bias against the example's closed forms 𝖯 and 𝖭."""
    sample, spread = draw("example2", 40_000), example2.OWN_SPREAD
    j, k = (sample.data[sample.data["airline"] == name] for name in "jk")
    margin = 1.5 - 6 * k["presence"].to_numpy()
    own = example2.CONSTANTS[0] + utility(j.assign(prices=0.5 + 0.5 * j["distance"] + margin), sample.truth).to_numpy()
    rival = example2.CONSTANTS[1] + utility(k, sample.truth).to_numpy()
    index = own + np.log(margin * j["size"].to_numpy() / 2 / example2.FIXED_COST - 1)
    thresholds = np.logaddexp(0, rival + np.array([[-1], [1]]) * example2.RIVAL_SHOCK) - index
    chance, moment = norm.sf(thresholds / spread).mean(axis=0), spread * norm.pdf(thresholds / spread).mean(axis=0)

    assert (k["shares"] > 0).all()
    shocks = (demand_shocks(sample) - example2.CONSTANTS[0, 0]).reindex(j.index, fill_value=0).to_numpy()
    for part in (rival < np.median(rival), rival >= np.median(rival)):
        for surprise in (((j["shares"] > 0).to_numpy() - chance)[part], (shocks - moment)[part]):
            assert abs(surprise.mean()) < 4 * surprise.std() / np.sqrt(part.sum())

    # At one propensity score, the selection bias still varies with the rival's strength.
    even = np.abs(chance - 0.5) < 0.02
    assert np.corrcoef((moment / chance)[even], rival[even])[0, 1] < -0.9


def test_true_indices_and_profits_give_the_true_scale_and_fixed_costs():
    """Given what shifts fixed costs, which the paper's regression leaves out."""
    game = solve_game(oligopoly.oligopoly_markets(500, 0), oligopoly.FINITE, *np.zeros((2, 5, 1)))
    panel = play(game, np.random.default_rng(0)).panel
    markets = (game.entry_probabilities[0] < 1 - 1e-6).all(axis=0)
    found = recover_fixed_costs(
        game.expected_profits[0][:, markets],
        logit(game.entry_probabilities[0][:, markets]),
        panel.wide("activity")[1:, markets].T,
        panel.periods[markets],
        np.array(game.parameters.type_probabilities),
        np.column_stack([panel.wide("hub_size")[0], panel.markets["distance"]])[markets],
    )
    assert found.scale == pytest.approx(game.parameters.airlines[0].sigma_eta, rel=1e-6)
    np.testing.assert_allclose(found.values, game.fixed_costs[0][:, markets], rtol=1e-5)


def test_the_types_of_slopes_enter_equally_often_for_different_reasons():
    rows = draw("slopes", 3000).data
    outside = 1 - rows.groupby("market_ids")["shares"].transform("sum")
    shocks = np.log(rows["shares"].where(rows["shares"] > 0) / outside) + 2 * rows["prices"] - rows["quality"]
    # The types' demand shocks are ten standard deviations apart, so any entrant shows its market's type.
    kinds = shocks.groupby(rows["market_ids"]).transform("mean").dropna() > 0.2
    first, second = (part.assign(entered=part["shares"] > 0) for _, part in rows.groupby(kinds))
    assert first["entered"].mean() == pytest.approx(second["entered"].mean(), abs=0.02)
    for strong, weak, term in ((first, second, "wage"), (second, first, "rent")):
        assert strong["entered"].corr(strong[term]) < 3 * weak["entered"].corr(weak[term]) < 0


def test_persistent_places_repeat_their_entry_and_keep_the_static_model():
    rows = draw("persistent", 4000).data.assign(entered=lambda rows: rows["shares"] > 0)
    index = rows["quality"] - 1.5 * (rows["wage"] + rows["rent"])
    rows["surprise"] = rows["entered"] - 0.6 * expit(index - 1.6) - 0.4 * expit(index + 2.4)
    assert rows.groupby(index > 0)["surprise"].mean().abs().max() < 0.03
    by_quarter = rows.pivot(index=["place", "product_ids"], columns="quarter", values="surprise")
    # Lasting types alone would give a correlation near 0.45.
    assert by_quarter[1].corr(by_quarter[2]) > 0.65


def test_an_unknown_design_is_refused():
    with pytest.raises(InputError, match="no Monte Carlo design logistic"):
        make_design("logistic")
