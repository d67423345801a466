"""Starts for a pooled mixture with one type more, found without random numbers."""

import numpy as np
from scipy import linalg

from latent_entry.arrays import Floats
from latent_entry.entry.pooled import PooledMixture

_SHIFT = 0.8  # root mean square by which each half's entry indices leave the parent's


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

    found = []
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
        found.append(
            [(gain, _split(model, parameters, kind, move)) for gain, move in zip(gains, directions, strict=True)]
        )
    return [[start for _, start in sorted(by_type, key=lambda pair: -pair[0])] for by_type in zip(*found, strict=True)]


def _leading(squares: Floats, curvature: Floats, free: Floats, count: int) -> Floats:
    """As rows, the leading eigenvectors of curvature⁻¹ × squares when only the `free` coefficients move."""
    chosen, last = np.ix_(free, free), len(free) - 1
    vectors = np.zeros((count, len(squares)))
    vectors[::-1, free] = linalg.eigh(squares[chosen], curvature[chosen], subset_by_index=(last + 1 - count, last))[1].T
    # The sign is the solver's whim, and would decide which half keeps the parent's label.
    return vectors * np.sign(vectors[np.arange(count), np.abs(vectors).argmax(axis=1), None])


def _split(model: PooledMixture, parameters: Floats, kind: int, direction: Floats) -> Floats:
    parts = model.unpack(parameters).relabelled(np.append(np.arange(model.types), kind))
    parts.logits[[kind, -1], 0] -= np.log(2)
    parts.slopes[:, [kind, -1]] += direction.reshape(model.data.equations, 1, -1) * np.array([[1], [-1]])
    return parts.vector()
