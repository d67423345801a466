"""Expected variable profits of firms that choose a portfolio and price its products jointly."""

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.supply.profits import MAX_ENUMERATED, SIMULATION_DRAWS, ExpectedProfits, PricingGame, batches
from latent_entry.supply.progress import Progress

MAX_CONFIGURATIONS = 2**MAX_ENUMERATED
_CASES = 2**15  # configurations held at a time
_OUT = -1  # the choice of no portfolio; tables indexed by choices get a last row for it


def expected_portfolio_profits(
    game: PricingGame,
    portfolios: Booleans,
    firms: Integers,
    probabilities: Floats,
    rng: np.random.Generator,
    progress: Progress | None = None,
) -> ExpectedProfits:
    """The firm's profit per consumer from each portfolio, averaged over the portfolios that its rivals choose.

    `portfolios` is options × products, `firms` numbers each option's firm from 0, and `probabilities` and the
    result are options × markets. Exact in markets with up to MAX_CONFIGURATIONS combinations of the firms'
    choices, and a mean over SIMULATION_DRAWS draws of the rivals in larger ones.
    """
    available = ~(portfolios @ ~game.players)
    probabilities = np.where(available, probabilities, 0.0)
    menus = firms == np.arange(firms.max() + 1)[:, None]
    owned = menus @ portfolios
    offers = np.vstack([portfolios, np.zeros_like(portfolios[0])])
    counts = 1 + menus.astype(int) @ available
    values = np.zeros(available.shape)
    equilibria = 0
    worst = 0.0

    def firm_profits(markets: Integers, choices: Integers) -> Floats:
        nonlocal equilibria, worst
        entrants = offers[choices[owned.argmax(axis=0)], np.arange(owned.shape[1])[:, None]]
        profits, error = game.profits(markets, entrants)
        equilibria += len(markets)
        worst = max(worst, error)
        return owned @ profits

    sizes = counts.prod(axis=0, dtype=float)
    small = np.flatnonzero(sizes <= MAX_CONFIGURATIONS)
    for batch in batches(small, sizes[small], _CASES):
        local, choices = _configurations(available[:, batch], menus)
        markets = batch[local]
        out = np.maximum(1 - menus @ probabilities[:, batch], 0)
        chances = np.where(choices == _OUT, out[:, local], probabilities[choices, markets])
        for firm, profits in enumerate(firm_profits(markets, choices)):
            cases = np.flatnonzero(choices[firm] != _OUT)
            rivals = np.delete(chances[:, cases], firm, axis=0).prod(axis=0)
            np.add.at(values, (choices[firm, cases], markets[cases]), rivals * profits[cases])
        if progress:
            progress(len(batch))

    large = np.flatnonzero(sizes > MAX_CONFIGURATIONS)
    for market in large:
        focal = np.flatnonzero(available[:, market])
        choices = np.tile([_draw(menu, probabilities[:, market], rng) for menu in menus], len(focal))
        own = firms[focal].repeat(SIMULATION_DRAWS), np.arange(choices.shape[1])
        choices[own] = focal.repeat(SIMULATION_DRAWS)
        profits = firm_profits(np.full(choices.shape[1], market), choices)
        values[focal, market] = profits[own].reshape(len(focal), -1).mean(axis=1)
        if progress:
            progress(1)
    return ExpectedProfits(values, equilibria, worst, simulated=bool(large.size))


def _configurations(available: Booleans, menus: Booleans) -> tuple[Integers, Integers]:
    """Every combination of choices: its market, and each firm's option as firms × combinations."""
    markets = np.arange(available.shape[1])
    choices = np.empty((0, len(markets)), dtype=int)
    for menu in menus:
        options = np.append(np.flatnonzero(menu), _OUT)
        possible = np.vstack([available[menu], np.ones_like(available[0])])
        case, option = np.nonzero(possible[:, markets].T)
        markets = markets[case]
        choices = np.vstack([choices[:, case], options[option]])
    return markets, choices


def _draw(menu: Booleans, probabilities: Floats, rng: np.random.Generator) -> Integers:
    """Stratified, so that a firm chooses each portfolio in very nearly its share of the draws."""
    uniforms = (rng.permutation(SIMULATION_DRAWS) + rng.random(SIMULATION_DRAWS)) / SIMULATION_DRAWS
    options = np.append(np.flatnonzero(menu), _OUT)
    return options[np.searchsorted(np.cumsum(probabilities[menu]), uniforms, "right")]
