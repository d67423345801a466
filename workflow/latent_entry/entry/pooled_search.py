"""The pooled mixture's fit at given penalties. It draws no random numbers."""

import numpy as np
from scipy import linalg

from latent_entry.arrays import Floats, Integers
from latent_entry.entry.data import EntryData
from latent_entry.entry.em import GiveUp, accelerated_em, descend, hopeless
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.optimiser import Optimum
from latent_entry.entry.pool import Pool
from latent_entry.entry.pooled import Penalties, PooledMixture
from latent_entry.entry.search import finish, recorded
from latent_entry.errors import InputError

_PARENTS = 3  # optima with one type fewer that are split
_DIRECTIONS = 3  # in the intercepts alone, and as many in all terms
_SETTLED = 4  # descents that, if they all end at one optimum, end a quick search
_SHIFT = 0.8  # root mean square by which the entry indices of each half of a split type leave the parent's


def fit_pooled(data: EntryData, types: int, penalties: Penalties) -> Pool:
    """Optima of `PooledMixture(data, types, penalties)`, best first, the leading ones converged in full.

    Types are added one at a time, by splitting each type of the best few smaller fits in several directions.
    """
    if types < 1:
        raise InputError(f"The pooled mixture needs at least one type, not {types}.")
    model = PooledMixture(data, 1, penalties)
    pool = recorded(model, descend(model, np.zeros(model.size)))
    for count in range(2, types + 1):
        smaller = model
        model = PooledMixture(smaller.data, count, penalties)
        pool = grown(smaller, pool.parameters[:_PARENTS], model)
    return _occupied(model, finish(model, [pool]))


def grown(smaller: PooledMixture, parents: Floats, model: PooledMixture, *, quick: bool = False) -> Pool:
    """Optima of `model` from splits of the `parents`, which are fits of `smaller`.

    A `quick` search splits one type in each direction, taking the types in turn, and stops its descents early.
    """
    descent = rough if quick else descend
    pool = Pool.empty(model.size)
    tried = 0
    for parent in parents:
        for number, starts in enumerate(splits(smaller, parent, _DIRECTIONS)):
            if quick:
                starts = [starts[number // 2 % len(starts)]]
            for start in starts:
                best = pool.objectives[_full(model, pool)].min(initial=np.inf)
                optimum = descent(model, start, give_up=hopeless(best))
                tried += 1
                if optimum.converged or optimum.objective < best:
                    pool = Pool.merged([pool, recorded(model, optimum)])
            if quick and pool.hits[0] == tried >= _SETTLED:
                return _occupied(model, pool)
    return _occupied(model, pool)


def _full(model: Mixture, pool: Pool) -> Integers:
    return np.flatnonzero([model.occupied(parameters).all() for parameters in pool.parameters])


def _occupied(model: Mixture, pool: Pool) -> Pool:
    """Without the optima that leave a type empty, unless all do. They are smaller models under a looser penalty."""
    rows = _full(model, pool)
    return pool.take(rows) if len(rows) else pool


def rough(model: Mixture, start: Floats, give_up: GiveUp = None) -> Optimum:
    """A descent to the precision that scoring held-out markets needs."""
    return accelerated_em(model, start, 0.03, 200, give_up)


def splits(model: PooledMixture, parameters: Floats, count: int) -> list[list[Floats]]:
    """Each type cut in two along up to 2 × `count` directions: by direction, with the most promising type first.

    Moving the halves by ±v gains v′(S − B)v / 2, where S sums the type's squared scores and B is its penalised
    curvature. The directions are leading eigenvectors of B⁻¹S, in the intercepts alone and in all terms by turns.
    """
    data = model.data
    shares, errors = model.residuals(parameters)
    counts = shares * model.weights
    blocks = model.design.gram(np.abs(errors) * (1 - np.abs(errors)) * counts, 1e-3).blocks
    terms = np.arange(data.equations * data.terms)
    intercepts = terms[model.constant :: data.terms]

    by_type = []
    for kind in range(model.types):
        markets = np.flatnonzero(counts[kind] > 1e-3)
        scores = (errors[:, kind, markets] * np.sqrt(counts[kind, markets]))[:, None] * model.design.basis[..., markets]
        scores = model.design.by_equation(scores).reshape(len(terms), len(markets))
        squares = scores @ scores.T
        information = linalg.block_diag(*blocks[kind :: model.types])
        # The share of the diagonal outweighs rounding where terms are collinear.
        curvature = information + np.diag(np.tile(model.deviations, data.equations) + 1e-10 * information.diagonal())
        total = information.diagonal()[intercepts].sum()
        leading = [_leading(squares, curvature, free, min(count, data.equations)) for free in (intercepts, terms)]
        directions = np.stack(leading, axis=1).reshape(-1, len(terms))
        spreads = np.sqrt(np.maximum((directions @ curvature * directions).sum(axis=1), 1e-12) / max(total, 1e-12))
        directions *= _SHIFT / spreads[:, None]
        gains = (directions @ (squares - curvature) * directions).sum(axis=1)
        starts = [_split(model, parameters, kind, direction) for direction in directions]
        by_type.append(list(zip(gains, starts, strict=True)))

    by_direction = []
    for candidates in zip(*by_type, strict=True):
        ranked = sorted(candidates, key=lambda candidate: -candidate[0])
        by_direction.append([start for _, start in ranked])
    return by_direction


def _leading(squares: Floats, curvature: Floats, free: Floats, count: int) -> Floats:
    """As rows, the leading eigenvectors of curvature⁻¹ × squares when only the `free` coefficients move."""
    chosen = np.ix_(free, free)
    largest = len(free) - count, len(free) - 1
    vectors = np.zeros((count, len(squares)))
    vectors[::-1, free] = linalg.eigh(squares[chosen], curvature[chosen], subset_by_index=largest)[1].T
    # The sign is the solver's whim, and would decide which half keeps the parent's label.
    peaks = vectors[np.arange(count), np.abs(vectors).argmax(axis=1)]
    return vectors * np.sign(peaks)[:, None]


def _split(model: PooledMixture, parameters: Floats, kind: int, direction: Floats) -> Floats:
    parts = model.unpack(parameters).relabelled(np.append(np.arange(model.types), kind))
    parts.logits[[kind, -1], 0] -= np.log(2)
    parts.slopes[:, [kind, -1]] += direction.reshape(model.data.equations, 1, -1) * np.array([[1], [-1]])
    return parts.vector()
