"""Counterfactuals with free entry, against a game that is solved one configuration at a time."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import fsolve
from scipy.special import expit, logit

from latent_entry.errors import InputError
from latent_entry.supply import progress
from latent_entry.supply.best_responses import EntryGames, brand_choices
from latent_entry.supply.competition import Competition
from latent_entry.supply.free_entry import FreeEntry
from latent_entry.supply.private_costs import PrivateCosts
from latent_entry.supply.scenario import Scenario

ALPHA, SIGMA, SIZE = -1.0, 0.6, 100.0
# Three players and one product at a fixed price, in two types.
QUALITY = np.array([[0.4, 0.0], [0.1, 0.5], [-0.2, 0.3], [-0.5, -0.5]])
COSTS = np.array([[1.0, 0.9], [0.8, 1.1], [0.6, 0.9], [1.5, 1.5]])
FIXED, SCALES, CHANCES = np.array([[12.0, 6], [7, 14], [9, 8]]), np.array([3.0, 2, 5]), np.array([0.3, 0.7])
# Market 0 has two equal directions. Market 1 lacks player 2, and market 2 has no player.
POTENTIAL = np.array([[1, 1, 1, 0], [1, 1, 1, 0], [1, 1, 0, 0], [1, 1, 0, 1]], dtype=bool)
COMPETITION = Competition(
    *(part[..., None].repeat(4, axis=2) for part in (QUALITY, COSTS)),
    POTENTIAL,
    np.array([0, 0, 1, 2]),
    np.full(4, SIZE),
    ALPHA,
    SIGMA,
    fixed=np.arange(4) == 3,
)
CONFIGURATIONS = np.array(list(product([False, True], repeat=3)))


def free_entry(competition=COMPETITION):
    chances = CHANCES[:, None].repeat(3, axis=1)
    return FreeEntry(competition, FIXED[..., None].repeat(3, axis=2), SCALES, np.full((3, 2, 3), 0.5), chances, (0,))


def shares(prices, quality, active):
    weights = np.append(active, True) * np.exp((quality + ALPHA * np.append(prices, COSTS[3, 0])) / (1 - SIGMA))
    return weights / weights.sum() ** SIGMA / (1 + weights.sum() ** (1 - SIGMA))


def priced(quality, costs, owners, active):
    """Each player's profit, then passengers and surplus, in both directions."""

    def profits(prices):
        return (prices - costs[:3]) * shares(prices, quality, active)[:3]

    def conditions(prices):
        slopes = [
            profits(prices + 1e-20j * step).imag[owners == owner].sum() * 1e20
            for step, owner in zip(np.eye(3), owners, strict=True)
        ]
        return np.where(active, slopes / np.maximum(shares(prices, quality, active)[:3], 1e-99), prices - 1)

    prices = fsolve(conditions, costs[:3] + 0.7, xtol=1e-11)
    sold = shares(prices, quality, active).sum()
    return 2 * SIZE * np.array([*profits(prices), sold, np.log(1 - sold) / ALPHA])


def simulated_choices(payoffs, overlap, scales, points=20_000):
    """Nothing, the second, the first and both: a grid over the first brand's shock, and the second's in closed form."""
    first = payoffs[0] + scales[0] * logit((np.arange(points) + 0.5) / points)
    without, with_ = np.maximum(first, 0), np.maximum(first - overlap, 0)
    second = expit((payoffs[1] + with_ - without) / scales[1])
    # The share of each grid cell that lies above a threshold.
    above = [
        np.clip(np.arange(1, points + 1) - points * expit((at - payoffs[0]) / scales[0]), 0, 1) for at in (0, overlap)
    ]
    return np.mean(
        [(1 - second) * (1 - above[0]), second * (1 - above[1]), (1 - second) * above[0], second * above[1]], axis=1
    )


def brute_force(quality, costs, fixed, scales=SCALES, joint=False):
    """Entry probabilities, then expected passengers, surplus and profits. Players 1 and 2 may be `joint`."""
    owners = np.array([0, 1, 1 if joint else 2])
    table = np.array([priced(quality, costs, owners, active) for active in CONFIGURATIONS]).reshape(2, 4, 5)
    rival, pair = 0.5, np.full(4, 0.25)
    for _ in range(150):
        value = (1 - rival) * table[0] + rival * table[1]
        if joint:
            payoffs = value[2, 1] - fixed[1], value[1, 2] - fixed[2]
            best = simulated_choices(payoffs, value[2, 1] + value[1, 2] - value[3, 1:3].sum(), scales[1:], 2000)
        else:
            one, two = pair[2:].sum(), pair[1::2].sum()
            one, two = expit(
                ([value[2:, 1] @ [1 - two, two], value[1::2, 2] @ [1 - one, one]] - fixed[1:]) / scales[1:]
            )
            best = np.outer([1 - one, one], [1 - two, two]).ravel()
        pair = (pair + best) / 2
        rival = expit((pair @ table[1, :, 0] - fixed[0]) / scales[0])
    mean = pair @ ((1 - rival) * table[0] + rival * table[1])
    return np.array([rival, pair[2:].sum(), pair[1::2].sum(), mean[3], mean[4], mean[:3].sum()])


@cache
def before(kind):
    return brute_force(QUALITY[:, kind], COSTS[:, kind], FIXED[:, kind])


def after(name, kind):
    quality, costs, fixed, scales = QUALITY[:, kind].copy(), COSTS[:, kind].copy(), FIXED[:, kind].copy(), SCALES.copy()
    if name == "best":
        quality[1], costs[1], scales[1] = quality[1:3].max(), costs[1:3].min(), scales[1 + fixed[1:].argmin()]
        fixed[1] = fixed[1:].min()
    if name == "average":
        quality[1], costs[1], fixed[1], scales[1] = (part[1:3].mean() for part in (quality, costs, fixed, scales))
    if name == "costs":
        costs[0], fixed[1] = 0.8 * costs[0], 1.5 * fixed[1]
    if name in ("best", "average", "remove"):
        fixed[2] = np.inf
    return brute_force(quality, costs, fixed, scales, joint=name == "both")


SCENARIOS = {brands: Scenario((1, 2), brands) for brands in ("both", "best", "average")}
SCENARIOS |= {"costs": Scenario(marginal_costs={0: -0.2}, fixed_costs={1: 0.5}), "remove": Scenario(remove=(2,))}


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_small_game_agrees_with_brute_force(name):
    effects = free_entry().effects(SCENARIOS[name])
    found, (old, new) = (
        effects.measures(COMPETITION.entry_markets),
        np.array([(before(kind), after(name, kind)) for kind in (0, 1)]).swapaxes(0, 1),
    )
    for ours, theirs in ((found.before, CHANCES @ old), (found.after, CHANCES @ new)):
        assert_allclose([ours[key][0] for key in ("quantity", "consumer_surplus", "profit")], theirs[3:], rtol=1e-5)
    for key, sign in (("entries", 1), ("exits", -1)):
        assert_allclose(found.by_firm[key][:3, 0] / 2, CHANCES @ np.maximum(sign * (new - old), 0)[:, :3], atol=1e-5)
    assert effects.affected.tolist() == [True, True, name == "costs", False]
    assert max(effects.foc_error, effects.entry_error) < 1e-8
    assert_allclose(found.diversion[0, :, :2].sum(axis=0), 1)


@pytest.mark.parametrize("scenario", [Scenario(), Scenario((1,), "best"), Scenario(fixed_costs={0: 1e-13})])
def test_a_merger_of_nobody_changes_nothing(scenario):
    found = free_entry().effects(scenario).measures(np.array([0, 1, 2, 2]))
    assert_allclose(list(found.changes.values()), 0, atol=1e-5)
    assert_allclose(np.nan_to_num(list(found.by_firm.values())), 0, atol=1e-6)


def test_brands_that_never_meet_the_same_consumers_do_as_before():
    # Tiny shares in nests of their own: nothing is cannibalised, so joint entry must be independent entry.
    apart = replace(
        COMPETITION,
        quality=COMPETITION.quality - 20,
        sizes=COMPETITION.sizes * np.exp(20),
        nests=np.arange(4)[:, None].repeat(4, axis=1),
    )
    found = free_entry(apart).effects(Scenario((0, 2))).measures()
    assert found.before["firms"][0] > 2
    assert_allclose([found.by_firm["entries"], found.by_firm["exits"]], 0, atol=1e-7)


@given(st.floats(-6, 6), st.floats(-6, 6), st.floats(0, 12), st.floats(0.1, 10))
def test_a_merged_firm_picks_the_brands_that_pay_most(first, second, overlap, scale):
    payoffs, scales = np.array([first, second]), np.array([scale, 1.0])
    costs = PrivateCosts(np.zeros((2, 1)), scales[:, None])
    ours = brand_choices(payoffs[:, None], np.array([overlap]), costs)[:, 0]
    assert_allclose(ours, simulated_choices(payoffs, overlap, scales)[[2, 1, 3]], atol=2e-5)


def test_other_starts_find_a_second_equilibrium_only_where_there_is_one():
    # There is room for one firm. With small shocks either may take it; with large ones both mix.
    profits = np.array([[0, 10, 0, 2.0], [0, 0, 10, 2]])[..., None].repeat(2, axis=2)
    games = EntryGames(profits, PrivateCosts(np.full((2, 2), 6.0), np.array([[0.5, 4.0]] * 2)))
    beliefs, errors = games.solve(np.array([[0.9, 0.9], [0.1, 0.1]]))
    assert errors.max() < 1e-9
    ambiguous, other = games.other_equilibria(beliefs)
    assert ambiguous.tolist() == [True, False]
    assert_allclose(other, beliefs[::-1], atol=1e-4)


def test_expected_profits_allow_a_price_slope_for_each_product_and_market():
    chances = np.full((3, 2, 3), 0.4)
    by_cell = replace(COMPETITION, alpha=np.full(POTENTIAL.shape, ALPHA))
    assert_allclose(*(one.expected_profits(chances, 0).values for one in (COMPETITION, by_cell)), rtol=1e-8)


def test_games_beyond_the_limits_are_refused():
    with pytest.raises(InputError, match="can keep two brands"):
        free_entry().effects(Scenario((0, 1, 2)))
    with pytest.raises(InputError, match="only players"):
        free_entry().effects(Scenario((0, 3)))
    with pytest.raises(InputError, match="one product each"):
        free_entry(replace(COMPETITION, owners=np.array([0, 0, 1, 2])))
    ones = np.ones((30, 1, 1))
    crowd = Competition(ones, ones, ones[:, 0] > 0, np.zeros(1, int), np.ones(1), ALPHA, SIGMA)
    with pytest.raises(InputError, match="up to 14 potential entrants"):
        FreeEntry(crowd, ones, ones.ravel(), ones, ones[0])


def test_slow_work_is_logged_to_its_end(monkeypatch, caplog):
    monkeypatch.setattr(progress, "EVERY", 0)
    with caplog.at_level("INFO", "latent_entry"):
        COMPETITION.expected_profits(np.full((3, 2, 3), 0.4), 0)
    assert caplog.messages == ["Expected profits: 50%", "Expected profits: 100%"]
