"""The grid of the pooled mixture's penalties, and how fits move across it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from latent_entry.arrays import Floats
from latent_entry.entry.folds import Folds
from latent_entry.entry.pooled import Penalties, PooledMixture
from latent_entry.entry.pooled_search import rough

COMMON = (100.0, 50.0, 20.0, 10.0, 5.0, 2.0, 1.0, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01)
DEVIATION = (100.0, 30.0, 10.0, 3.0, 1.0, 0.3)
Walk = dict[Penalties, tuple[float, Floats]]


@dataclass(frozen=True)
class Grid:
    """Both axes run from strong to weak. A penalty that is fixed has one value."""

    common: Sequence[float]
    deviation: Sequence[float]

    @property
    def middle(self) -> Penalties:
        return Penalties(self.common[(len(self.common) - 1) // 2], self.deviation[(len(self.deviation) - 1) // 2])

    def step(self, origin: Penalties, common: int = 0, deviation: int = 0) -> Penalties:
        """So many places weaker on each axis, as far as the grid goes."""

        def moved(axis: Sequence[float], value: float, places: int) -> float:
            return axis[min(max(axis.index(value) + places, 0), len(axis) - 1)]

        return Penalties(moved(self.common, origin.common, common), moved(self.deviation, origin.deviation, deviation))

    def around(self, centre: Penalties) -> list[Penalties]:
        """Candidates for more types. Those sharpen the mean coefficients, so `common` only weakens."""
        steps = product((0, 1), (-1, 0, 1))
        return list(dict.fromkeys(self.step(centre, common, deviation) for common, deviation in steps))


def walk(grid: Grid, folds: Folds, models: Sequence[PooledMixture], starts: Floats) -> Walk:
    """From the models' own penalties to a point whose neighbours all predict worse. There is a model for each fold.

    The result has the held-out log-likelihood and the folds' fits at every point on the way, best first.
    """
    moves = [(0, 0), (-1, 0), (1, 0)]
    if models[0].types > 1:
        moves += [(0, -1), (0, 1)]
    fits: dict[Penalties, Floats] = {}
    scores: dict[Penalties, float] = {}
    best = models[0].penalties
    while True:
        neighbours = (grid.step(best, *move) for move in moves)
        untried = next((near for near in neighbours if near not in fits), None)
        if untried is None:
            break
        moved = [model.under(untried) for model in models]
        nearest = fits.get(best, starts)
        fits[untried] = np.array([rough(model, start).parameters for model, start in zip(moved, nearest, strict=True)])
        scores[untried] = sum(folds.held_out(model, fit).sum() for model, fit in zip(moved, fits[untried], strict=True))
        best = max(scores, key=scores.__getitem__)
    best_first = sorted(scores, key=lambda point: -scores[point])
    return {point: (scores[point], fits[point]) for point in best_first}


def follow(model: PooledMixture, point: Floats, wanted: Sequence[Penalties]) -> dict[Penalties, Floats]:
    """An optimum carried outwards from the model's own penalties, each fit starting from the nearest before it."""
    fits = {model.penalties: point}
    for penalties in sorted(wanted, key=partial(_distance, model.penalties)):
        if penalties not in fits:
            start = fits[min(fits, key=partial(_distance, penalties))]
            fits[penalties] = rough(model.under(penalties), start).parameters
    return {penalties: fits[penalties] for penalties in wanted}


def _distance(one: Penalties, other: Penalties) -> float:
    return abs(math.log(one.common / other.common)) + abs(math.log(one.deviation / other.deviation))
