"""The entry games are equilibria, by calculations that enumerate what the games' own code contracts."""

import ast
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from latent_entry.simulation import games

RNG = np.random.default_rng(0)
UTILITY = RNG.normal(1, 1, (5, 20))
COSTS = RNG.uniform(0.7, 1.3, (5, 20))
FIXED_COSTS = RNG.uniform(0.3, 1.5, (5, 20))
PROFITS = 25 * games.profits_by_entrants(UTILITY, COSTS)


def test_the_games_import_nothing_of_the_library():
    nodes = ast.walk(ast.parse(Path(games.__file__).read_text(encoding="utf-8")))
    imports = [ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    assert imports
    assert not [line for line in imports if "latent_entry" in line or line.startswith("from .")]


@pytest.mark.parametrize("change", [-1e-3, 1e-3])
def test_no_firm_gains_by_changing_its_price(change):
    margins, shares = games.price_equilibrium(UTILITY, COSTS, np.ones((5, 1)))
    for firm in range(5):
        moved = margins + change * np.eye(5)[:, [firm]]
        attraction = np.exp(UTILITY + games.PRICE * (COSTS + moved))
        assert (moved[firm] * attraction[firm] / (1 + attraction.sum(axis=0)) < margins[firm] * shares[firm]).all()


@pytest.mark.parametrize("shocks", ["logistic", "normal"])
def test_expected_profits_are_those_of_the_rivals_own_entry_probabilities(shocks):
    game = games.EntryGame(shocks=shocks)
    expected = game.expected_profits(PROFITS, FIXED_COSTS)
    chances = game.entry_probabilities(expected - FIXED_COSTS)
    total = np.zeros_like(expected)
    for entrants in product((0, 1), repeat=5):
        total += PROFITS[entrants] * np.where(np.array(entrants)[:, None], chances, 1 - chances).prod(axis=0)
    assert_allclose(total, chances * expected, atol=1e-7)


def test_firms_that_move_in_turn_foresee_the_later_ones():
    def outcome(decided, market):
        firm = len(decided)
        if firm == 5:
            return decided
        entering = outcome((*decided, 1), market)
        return (
            entering if PROFITS[entering][firm, market] > FIXED_COSTS[firm, market] else outcome((*decided, 0), market)
        )

    expected = np.array([outcome((), market) for market in range(20)]).T
    np.testing.assert_array_equal(games.subgame_perfect_entry(PROFITS - FIXED_COSTS), expected)


@pytest.mark.parametrize("name", games.GAMES)
def test_shares_invert_to_the_true_shocks_and_entrants_have_high_ones(name):
    rows = games.GAMES[name].play(400, np.random.default_rng(1))
    outside = 1 - rows.groupby("market_ids")["shares"].transform("sum")
    sold = rows.assign(outside=outside).query("shares > 0")
    utility = 0.5 + games.PRICE * sold["prices"] + games.QUALITY * sold["quality"] + sold["xi"]
    assert_allclose(np.log(sold["shares"] / sold["outside"]), utility, atol=1e-9)
    assert sold["xi"].mean() > rows["xi"].mean() + 0.1
