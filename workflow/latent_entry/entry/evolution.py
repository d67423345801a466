"""The evolutionary search: a varied population of optima, each improved by moves of its own or with a partner."""

from collections.abc import Callable, Iterator

import numpy as np

from latent_entry.entry import moves
from latent_entry.entry.em import descend
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.moves import Fit, matching, smoothed
from latent_entry.entry.optimiser import Optimum
from latent_entry.entry.plan import MOVES_PER_TASK
from latent_entry.entry.pool import Pool

# A move that is listed twice is drawn twice as often.
MOVES = (
    *(moves.blend, moves.cross_firms, moves.graft_neighbours) * 2,
    moves.graft_territory,
    moves.reweight,
    moves.redraw_firm,
)
_SPACING = 0.4  # of the founders' typical distance, kept between members in the first generation
_WINDOW = 8


def founder(model: Mixture, rng: np.random.Generator) -> Optimum:
    """A random start followed through a falling ridge, which ends far lower than a direct descent."""
    point = 0.1 * rng.normal(size=model.size)
    for factor in (30, 10, 3):
        point = descend(smoothed(model, factor), point, 25).parameters
    return descend(model, point)


def population(model: Mixture, pool: Pool, size: int, remaining: float) -> list[Fit]:
    """The best optima that keep a distance from each other. It shrinks with the `remaining` share of the search."""

    def fit(row: int) -> Fit:
        return Fit(pool.parameters[row], pool.objectives[row], model.posterior(pool.parameters[row]))

    members = [fit(0)]
    spacing = _SPACING * remaining * np.median([_distance(members[0], fit(row)) for row in range(len(pool))[-5:]])
    for candidate in map(fit, range(1, len(pool))):
        if all(_distance(candidate, member) > spacing for member in members):
            members.append(candidate)
        if len(members) == size:
            break
    return members


def breed(model: Mixture, members: list[Fit], number: int, rng: np.random.Generator) -> Iterator[Optimum]:
    """Try some moves on one member, going on from each that improves it."""
    place = number % len(members)
    parent, partners = members[place], members[:place] + members[place + 1 :] or members
    for move in rng.choice(len(MOVES), MOVES_PER_TASK):
        start = MOVES[move](model, parent, partners[rng.integers(len(partners))], rng)
        child = descend(model, start, give_up=_hopeless(parent.objective))
        if child.converged or child.objective < parent.objective:
            yield child
        if child.objective < parent.objective:
            parent = Fit(child.parameters, child.objective, model.posterior(child.parameters))


def _distance(one: Fit, other: Fit) -> float:
    """The share of markets that two fits put in different types."""
    return float(np.abs(one.posterior - other.posterior[matching(one.posterior, other.posterior)]).sum(0).mean() / 2)


def _hopeless(target: float) -> Callable[[float], bool]:
    """Racing: a descent is dropped once several times its recent progress would not bring it to the target."""
    values: list[float] = []

    def give_up(value: float) -> bool:
        values.append(value)
        return len(values) > _WINDOW and value - 3 * (values[-1 - _WINDOW] - value) > target + 1

    return give_up
