"""Starts for a pooled mixture with one type more, found without random numbers."""

import numpy as np

from latent_entry.arrays import Floats
from latent_entry.entry.design import contract, expand
from latent_entry.entry.pooled import PooledMixture

_SHIFT = 0.8  # root mean square by which each half's entry indices leave the parent's


def splits(model: PooledMixture, parameters: Floats, pattern: int = 0, iterations: int = 8) -> list[Floats]:
    """Each type cut in two, the most promising first.

    Moving the halves by ±v gains v′(S − B)v / 2, where S sums the type's squared scores and B is its penalised
    curvature. The direction v starts as principal component number `pattern` of the options' residuals, which
    moves intercepts alone. Power `iterations` on B⁻¹S then bring in the slopes.
    """
    data, basis = model.data, model.design.basis
    shares, errors = model.residuals(parameters)
    counts = shares * model.weights
    variances = np.abs(errors) * (1 - np.abs(errors)) * counts
    blocks = model.design.gram(variances, 1e-3).blocks.reshape(data.options, model.types, data.terms, data.terms)
    curvature = blocks + np.diag(model.deviations)

    scale = np.sqrt(curvature[..., model.constant, model.constant])
    scaled = (errors * np.sqrt(counts) / scale[..., None].astype(model.dtype)).swapaxes(0, 1)
    components = np.linalg.eigh(scaled @ scaled.swapaxes(1, 2))[1][..., -1 - pattern % data.options]
    direction = np.zeros((data.options, model.types, data.terms))
    direction[..., model.constant] = components.T / scale

    def shifts() -> Floats:
        return expand(direction.astype(model.dtype), basis)

    inverse = np.linalg.inv(curvature)
    for _ in range(iterations):
        pull = contract(errors * (counts * (errors * shifts()).sum(axis=0)), basis)
        direction = (inverse @ pull[..., None])[..., 0]
        direction /= np.abs(direction).max(axis=(0, 2), keepdims=True) + 1e-300
    spread = np.sqrt((variances * shifts() ** 2).sum(axis=(0, 2)) / (variances.sum(axis=(0, 2)) + 1e-12))
    direction *= _SHIFT / np.maximum(spread, 1e-3)[:, None]
    gains = (counts * (errors * shifts()).sum(axis=0) ** 2).sum(axis=1)
    gains = gains - np.einsum("jlk,jlkm,jlm->l", direction, curvature, direction)

    starts = []
    for kind in np.argsort(-gains, kind="stable"):
        parts = model.unpack(parameters).relabelled(np.append(np.arange(model.types), kind))
        parts.logits[[kind, -1], 0] -= np.log(2)
        parts.slopes[:, kind] += direction[:, kind]
        parts.slopes[:, -1] -= direction[:, kind]
        starts.append(parts.vector())
    return starts
