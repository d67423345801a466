"""Free entry that starts from the observed markets, against a game that is played shock by shock."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import fsolve
from scipy.special import expit, logit
from scipy.stats import qmc

from latent_entry.errors import InputError
from latent_entry.supply import best_responses
from latent_entry.supply.competition import Competition
from latent_entry.supply.entry_game import PricedConfigurations, seatings
from latent_entry.supply.fixed_entry import fixed_entry
from latent_entry.supply.game_changes import ChangedGame
from latent_entry.supply.moves import ObservedMarkets
from latent_entry.supply.observed_entry import ObservedEntry
from latent_entry.supply.offers import Offers
from latent_entry.supply.pricing import solve_prices
from latent_entry.supply.private_costs import ADDITIVE, PROPORTIONAL, PrivateCosts
from latent_entry.supply.profit_tables import ProfitTables
from latent_entry.supply.scenario import Divestiture, OwnedBy, Scenario

ALPHA, SIGMA, SIZE = -1.0, 0.6, 100.0
# Three players and a product that is always there, in two types.
QUALITY = np.array([[0.4, 0.0], [0.1, 0.5], [-0.2, 0.3], [-0.5, -0.5]])
COSTS = np.array([[1.0, 0.9], [0.8, 1.1], [0.6, 0.9], [1.0, 1.0]])
FIXED = np.array([[6.0, 3], [3.5, 7], [4.5, 4]])
SCALES = {ADDITIVE: np.array([1.5, 1, 2.5]), PROPORTIONAL: np.array([0.4, 1.2, 0.3])}
CHANCES = np.array([0.3, 0.7])
# A market for each set of entrants, whose products have shocks of their own.
SEEN = np.array([[*players, True] for players in product([False, True], repeat=3)])
SEEN_QUALITY = 0.2 + np.random.default_rng(0).normal(0, 0.3, SEEN.shape)
SEEN_COSTS = np.random.default_rng(1).uniform(0.7, 1.2, SEEN.shape)
COMPETITION = Competition(
    QUALITY[..., None].repeat(8, axis=2),
    COSTS[..., None].repeat(8, axis=2),
    np.ones((4, 8), dtype=bool),
    np.arange(8),
    np.full(8, SIZE),
    ALPHA,
    SIGMA,
    fixed=np.arange(4) == 3,
    reprice=True,
)
MARKETS, PRODUCTS = np.nonzero(SEEN)
OFFERS = Offers(MARKETS, SEEN_QUALITY[SEEN], SEEN_COSTS[SEEN], ALPHA, SIGMA)
PRICES = solve_prices(OFFERS)[0]
UNIFORMS = qmc.Sobol(3, seed=0).random(2**14).T
SCENARIOS = {
    "both": Scenario((1, 2)),
    "best": Scenario((1, 2), "best"),
    "costs": Scenario((1, 2), marginal_costs={OwnedBy(1): -0.2}, fixed_costs={0: 0.5}),
    "remove": Scenario(remove=(2,)),
}


def observed_entry(form, locations=None, scales=None):
    locations = form.payoff(FIXED) if locations is None else locations
    scales = SCALES[form] if scales is None else scales
    costs = PrivateCosts(locations[..., None].repeat(8, axis=2), scales[:, None, None] * np.ones((3, 2, 8)), form)
    observed = ObservedMarkets(OFFERS, PRICES, PRODUCTS, COMPETITION)
    chances = CHANCES[:, None].repeat(8, axis=1)
    return ObservedEntry(ProfitTables(COMPETITION, (3, 8)), costs, np.full((3, 2, 8), 0.5), chances, observed)


@cache
def market(quality, costs, owners, present):
    """Each product's profit, then the quantity and the surplus. Prices set the firms' profit gradients to zero."""
    quality, costs, owners, present = map(np.array, (quality, costs, owners, present))

    def shares(prices):
        weights = present * np.exp((quality + ALPHA * prices) / (1 - SIGMA))
        return weights / weights.sum() ** SIGMA / (1 + weights.sum() ** (1 - SIGMA))

    def conditions(prices):
        moved = prices + 1e-20j * np.eye(4)
        slopes = [
            ((at - costs) * shares(at)).imag[owners == owner].sum() for at, owner in zip(moved, owners, strict=True)
        ]
        return np.where(present, 1e20 * np.array(slopes) / np.maximum(shares(prices), 1e-99), prices - 1)

    prices = fsolve(conditions, costs + 0.7, xtol=1e-11)
    sold = shares(prices)
    return SIZE * np.array([*((prices - costs) * sold), sold.sum(), np.log(1 - sold.sum()) / ALPHA])


def outcome(name, quality, costs, present):
    """Who is offered, then `market`, after the scenario of that name."""
    quality, costs, present = quality.copy(), costs.copy(), np.append(present, True)
    if name == "best" and present[1:3].all():
        quality[1], costs[1], present[2] = quality[1:3].max(), costs[1:3].min(), False
    if name == "costs":
        costs[1] *= 0.8
    owners = (0, 1, 1 if name in ("both", "costs") else 2, 3)
    return np.concatenate([present[:3], market(tuple(quality), tuple(costs), owners, tuple(present))])


def play(name, form, kind, uniforms, beliefs, brand):
    """For each draw of the three shocks, the number of the configuration that best responses to `beliefs` give.

    A single `brand` is made of the second product (2), the third (1) or both (3).
    """
    shocks = SCALES[form][:, None] * logit(uniforms)
    known = FIXED[:, [kind]] * (np.array([[1.5], [1], [1]]) if name == "costs" else 1)
    paid = known + shocks if form is ADDITIVE else known * np.exp(shocks)
    table = np.array([outcome(name, QUALITY[:, kind], COSTS[:, kind], row[:3])[3:6] for row in SEEN]).reshape(
        2, 2, 2, 3
    )
    first, second, third = (beliefs.sum(axis=tuple({0, 1, 2} - {axis})) for axis in range(3))
    enters = (beliefs.sum(axis=0) * table[1, :, :, 0]).sum() > paid[0]
    pair = np.tensordot(first, table, 1)
    if name == "best":
        choice = brand * (pair.reshape(4, 3)[brand, 1:].sum() > paid[1:].min(axis=0))
    elif name in ("both", "costs"):
        payoffs = [
            0 * paid[0],
            pair[0, 1, 2] - paid[2],
            pair[1, 0, 1] - paid[1],
            pair[1, 1, 1:].sum() - paid[1:].sum(0),
        ]
        choice = np.argmax(payoffs, axis=0)
    else:
        choice = 2 * (third @ pair[1, :, 1] > paid[1]) + ((second @ pair[:, 1, 2] > paid[2]) & (name != "remove"))
    return 4 * enters + choice


@cache
def equilibrium(name, form, kind, brand=3):
    beliefs = np.full((2, 2, 2), 1 / 8)
    for _ in range(25):
        counts = np.bincount(play(name, form, kind, UNIFORMS, beliefs, brand), minlength=8)
        beliefs = 0.4 * beliefs + 0.6 * counts.reshape(2, 2, 2) / counts.sum()
    return beliefs


def brute_force(name, form, kind, number):
    """The mean outcome in one market, over shocks that lead to its observed entrants before the change."""
    seen = SEEN[number]
    before = (equilibrium(None, form, kind).ravel() @ SEEN[:, :3])[:, None]
    uniforms = np.where(seen[:3, None], UNIFORMS * before, before + UNIFORMS * (1 - before))
    brand = (number % 4 or 3) if name == "best" else 3
    counts = np.bincount(play(name, form, kind, uniforms, equilibrium(name, form, kind, brand), brand), minlength=8)
    quality = np.where(seen, SEEN_QUALITY[number], QUALITY[:, kind])
    costs = np.where(seen, SEEN_COSTS[number], COSTS[:, kind])
    reached = np.flatnonzero(counts)
    return counts[reached] @ [outcome(name, quality, costs, row[:3]) for row in SEEN[reached]] / counts.sum()


@pytest.mark.parametrize("form", [ADDITIVE, PROPORTIONAL])
@pytest.mark.parametrize("name", SCENARIOS)
def test_a_small_game_agrees_with_brute_force(name, form):
    ours = observed_entry(form).effects(SCENARIOS[name]).measures()
    theirs = np.array([CHANCES @ [brute_force(name, form, kind, number) for kind in (0, 1)] for number in range(8)]).T
    moved = theirs[:3] - SEEN[:, :3].T
    assert np.abs(moved).max() > 0.1
    assert_allclose(ours.moves["entries"][:3] - ours.moves["exits"][:3], moved, atol=2e-3)
    assert_allclose(ours.firms_after["profit"], theirs[3:7], atol=0.03)
    assert_allclose([ours.after["quantity"], ours.after["consumer_surplus"]], theirs[7:], rtol=2e-3)


@pytest.mark.parametrize("form", [ADDITIVE, PROPORTIONAL])
def test_without_a_change_the_data_come_back(form):
    game = observed_entry(form)
    untouched = game.effects(Scenario())
    assert_array_equal(untouched.after.rows, untouched.before.rows)
    assert_array_equal(untouched.prices(untouched.after.rows)[0, : len(PRICES)], PRICES)
    # A negligible change has every game solved again.
    solved = game.effects(Scenario(fixed_costs={0: 1e-12}, marginal_costs={1: 1e-12}))
    assert solved.affected.all()
    assert_allclose(solved.after.rows, solved.before.rows, atol=1e-7)


@pytest.mark.parametrize("form", [ADDITIVE, PROPORTIONAL])
@pytest.mark.parametrize("scenario", [*SCENARIOS.values(), Scenario((2, 1), "average")])
def test_as_the_noise_grows_entry_is_fixed(form, scenario):
    scenario = replace(scenario, fixed_costs={})  # An additive change would grow with the known parts below.
    fixed = fixed_entry(OFFERS, PRICES, PRODUCTS, PRODUCTS, COMPETITION.sizes, scenario).measures().changes
    gaps = []
    for factor in (1, 30, 1e6):
        # The known parts grow too, so that entry is not a toss of a coin.
        locations = form.payoff(FIXED) + factor * np.array([[0.5], [-1], [0.2]])
        free = observed_entry(form, locations, factor * SCALES[form]).effects(scenario).measures().changes
        gaps.append(max(np.nanmax(np.abs(free[name] - fixed[name])) for name in ("price", "quantity", "products")))
    assert gaps[0] > gaps[1] > 1e-4 > gaps[2]


def test_a_sale_of_the_second_brand_undoes_the_merger_where_it_applies():
    game = observed_entry(PROPORTIONAL)
    plain = game.effects(Scenario((1, 2))).measures().changes["consumer_surplus"]
    remedied = game.effects(Scenario((1, 2), divest=Divestiture((2,), 4, (3, 5)))).measures().changes
    assert_allclose(remedied["consumer_surplus"], np.where(np.isin(range(8), (3, 5)), 0, plain), atol=1e-5)
    with pytest.raises(InputError, match="its buyer is a new firm"):
        game.effects(Scenario((1, 2), divest=Divestiture((2,), 0)))


def test_other_equilibria_are_counted_and_priced():
    # Each firm pays its way alone, and hardly with a rival.
    tight = observed_entry(PROPORTIONAL, np.log(np.full((3, 2), 8.5)), np.full(3, 0.03))
    effects = tight.effects(Scenario(fixed_costs={0: 0.01}))
    assert effects.ambiguous.min() > 0
    other = replace(effects, after=effects.other).measures()
    assert np.abs(other.after["products"] - effects.measures().after["products"]).max() > 0.1
    assert observed_entry(PROPORTIONAL, scales=np.full(3, 2.0)).effects(Scenario((1, 2))).other is None


def test_a_market_without_an_equilibrium_keeps_its_entrants(monkeypatch):
    monkeypatch.setattr(best_responses, "_ROUNDS", 1)
    effects = observed_entry(PROPORTIONAL).effects(Scenario((1, 2)), other_starts=False)
    fixed = fixed_entry(OFFERS, PRICES, PRODUCTS, PRODUCTS, COMPETITION.sizes, Scenario((1, 2)))
    assert effects.unsettled == 8
    assert_allclose(effects.measures().changes["price"], fixed.measures().changes["price"])


@settings(max_examples=25)
@example(393, 0.9375, None, "both")  # A monopolist's appeal falls below 1e-30 at its price.
@given(st.integers(0, 1000), st.floats(0, 0.95), st.sampled_from([None, 2.0]), st.sampled_from(["both", "best"]))
def test_profits_in_blocks_are_those_of_the_rows(seed, sigma, budget, brands):
    rng = np.random.default_rng(seed)
    potential = (rng.random((6, 9)) < 0.8) | (np.arange(6) < 2)[:, None]
    price = {"alpha": -1.5} if budget is None else {"alpha": 0.0, "log_price": -0.7, "budget": budget}
    quality, costs = rng.normal(0, 2, (6, 1, 9)), rng.uniform(0.5, 2, (6, 1, 9))
    passive = np.arange(6) > 3
    competition = Competition(
        quality,
        costs,
        potential,
        np.arange(9) // 2,
        rng.uniform(1, 9, 9),
        sigma=sigma,
        fixed=passive,
        reprice=True,
        **price,
    )
    tables = ProfitTables(competition, (4, 5))
    candidates = tables.candidates[0]
    tables.expected(np.full((4, 1, 5), 0.5))
    game = ChangedGame(Scenario((1, 0), brands), competition, candidates, (4, 5))
    for seating in game.seatings(tables.players, np.arange(5)):
        assert_allclose(tables.profits(0, seating), PricedConfigurations(candidates, seating).profits, rtol=1e-7)
        rows = PricedConfigurations(game.candidates, seating, game.kept, one_brand=brands == "best").profits
        merged = rows[:, 1::2] if brands == "best" else rows[:, 3::4]
        assert_allclose(tables.priced(game.candidates, seating, game.kept, True, brands == "best"), merged, rtol=1e-7)
    seating = next(seatings(tables.players, np.arange(5)))
    if sigma < 0.7:  # Near one, blocks may leave a market to the rows.
        assert tables._in_blocks(candidates, seating, None, 0, False, False) is not None


@given(st.floats(-30, 30), st.floats(-30, 30))
def test_a_firm_stays_or_enters_with_the_ratio_of_its_chances(before, after):
    costs = PrivateCosts(np.zeros(2), np.ones(2)).seen(np.full(2, before), np.array([True, False]))
    stays, enters = costs.below(np.full(2, after))
    assert stays == pytest.approx(min(1, expit(after) / expit(before)))
    assert enters == pytest.approx(max(0, 1 - expit(-after) / expit(-before)), abs=1e-12)
    assert_allclose(costs.below(costs.quantiles(np.array([0.3, 0.8]))), [0.3, 0.8])
