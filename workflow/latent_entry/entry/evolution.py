"""The evolutionary search: a varied population of optima, each improved by moves of its own or with a partner."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from latent_entry.arrays import Floats
from latent_entry.entry import moves
from latent_entry.entry.em import SEARCH_TOLERANCE, descend, hopeless, m_step
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.moves import Member, matching, smoothed
from latent_entry.entry.optimiser import Optimum
from latent_entry.entry.plan import moves_per_task
from latent_entry.entry.pool import Pool

Move = Callable[[Mixture, Member, Member, np.random.Generator], Floats]
SOLO_MOVES = (moves.reweight, moves.redraw_firm)
# A move that is listed twice is drawn twice as often.
MOVES = (*(moves.blend, moves.cross_firms, moves.graft_neighbours) * 2, moves.graft_territory, *SOLO_MOVES)
_SPACING = (0.12, 0.4)  # between families, last and first, as a share of the distance between unrelated optima
_RELATED = 0.25  # share of partners from a fit's own family
_SETTLED = 20


def founder(model: Mixture, number: int, rng: np.random.Generator) -> Optimum:
    """A random start followed through a falling ridge, which ends far lower than a direct descent."""
    point = 0.1 * rng.normal(size=model.size)
    if model.data.state is not None and model.types > 1 and number % 4 == 0:
        point += surplus_start(smoothed(model, 30))
    for factor in (30, 10, 3):
        point = descend(smoothed(model, factor), point, 25).parameters
    return descend(model, point)


def surplus_start(model: Mixture) -> Floats:
    """A start from types that sort markets by how far entry exceeds a one-type logit's prediction.

    With a state, most random starts end where the types merely split the markets by that state.
    """
    single = Mixture(model.data, 1, model.ridge, compiled=model.compiled)
    logit = descend(single, np.zeros(single.size)).parameters
    expected = np.exp(single.log_propensities(logit)).sum(axis=(0, 1))
    sizes = np.ones(model.data.options) if model.data.portfolios is None else model.data.portfolios.sum(axis=1)
    surplus = sizes @ model.data.entered - expected
    ranks = np.argsort(np.argsort(surplus, kind="stable"))
    groups = ranks * model.types // len(ranks) == np.arange(model.types)[:, None]
    # Soft groups keep the first M-step from separating the sample.
    return m_step(model, 0.8 * groups + 0.2 / model.types, np.zeros(model.size), SEARCH_TOLERANCE)


def settled(pool: Pool) -> bool:
    """Whether so many descents, and a third of all, have ended at the best optimum that more would be wasted."""
    return bool(pool.hits[0] >= max(_SETTLED, pool.hits.sum() / 3))


def families(model: Mixture, pool: Pool, count: int, remaining: float) -> list[list[Member]]:
    """The best optima that keep a distance from each other, each followed by the next best ones near it.

    The distance shrinks with the `remaining` share of the search, but never to zero: basins that nearly tie
    can disagree on demand, and each must be searched to its bottom.
    """

    def fit(row: int) -> Member:
        return Member.at(model, pool.parameters[row], pool.objectives[row])

    best = fit(0)
    population = [[best]]
    worst_rows = range(len(pool))[-5:]
    unrelated = np.median([_distance(best, fit(row)) for row in worst_rows])
    spacing = unrelated * np.interp(remaining, [0, 1], _SPACING)
    for candidate in map(fit, range(1, len(pool))):
        near = next((family for family in population if _distance(candidate, family[0]) <= spacing), None)
        if near is not None:
            near.append(candidate)
        elif len(population) < count:
            population.append([candidate])
        else:
            break
    return population


def breed(
    model: Mixture, population: list[list[Member]], number: int, remaining: float, rng: np.random.Generator
) -> Iterator[Optimum]:
    """Try some moves on the head of one family.

    Towards the end the best families get all the tasks, and the others serve as partners only.
    """
    breeding = math.ceil(len(population) * min(1, 0.15 + 1.2 * remaining))
    family = population[number % breeding]
    parent = family[0]
    relatives = family[1:4]
    strangers = [other[0] for other in population if other is not family]
    tries = []
    for move in rng.choice(len(MOVES), moves_per_task(model.types, model.data.markets)):
        partners = relatives if relatives and rng.random() < _RELATED else strangers or relatives
        if partners:
            tries.append((MOVES[move], partners[rng.integers(len(partners))]))
        else:
            tries.append((SOLO_MOVES[move % len(SOLO_MOVES)], parent))
    return _climb(model, parent, tries, rng)


def refine(model: Mixture, best: Member, rng: np.random.Generator) -> Iterator[Optimum]:
    """A longer chain of small moves, which finds the bottom of the best basin."""
    length = 3 * moves_per_task(model.types, model.data.markets)
    return _climb(model, best, [(moves.jostle, best)] * length, rng)


def _climb(
    model: Mixture, parent: Member, tries: Sequence[tuple[Move, Member]], rng: np.random.Generator
) -> Iterator[Optimum]:
    """Try each move with its partner, going on from every one that improves the fit."""
    for move, partner in tries:
        child = descend(model, move(model, parent, partner, rng), give_up=hopeless(parent.objective))
        if child.converged or child.objective < parent.objective:
            yield child
        if child.objective < parent.objective:
            parent = Member.at(model, child.parameters, child.objective)


def _distance(one: Member, other: Member) -> float:
    """The share of markets that two fits put in different types."""
    aligned = other.posterior[matching(one.posterior, other.posterior)]
    return float(np.abs(one.posterior - aligned).sum(axis=0).mean() / 2)
