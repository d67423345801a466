"""Block-arrow matrices: one block for each option and type, bordered by the common effects."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from latent_entry.arrays import Floats


@dataclass(frozen=True)
class Arrow:
    """A symmetric matrix with `blocks` (n × K × K), `border` (n × K × M) and `corner` (M × M)."""

    blocks: Floats
    border: Floats
    corner: Floats

    def dense(self) -> Floats:
        count, size, effects = self.border.shape
        matrix = np.zeros((count * size + effects,) * 2)
        for number, block in enumerate(self.blocks):
            rows = slice(number * size, (number + 1) * size)
            matrix[rows, rows] = block
        edge = count * size
        matrix[:edge, edge:] = self.border.reshape(edge, effects)
        matrix[edge:, :edge] = matrix[:edge, edge:].T
        matrix[edge:, edge:] = self.corner
        return matrix


class ArrowSolver:
    """Solves (arrow + shift × I) x = b through the Schur complement of the blocks."""

    def __init__(self, arrow: Arrow, shift: float) -> None:
        count, size, effects = arrow.border.shape
        self._inverses = np.array([positive_inverse(block, shift) for block in arrow.blocks])
        self._reduced = (self._inverses @ arrow.border).reshape(count * size, effects)
        schur = arrow.corner - arrow.border.reshape(count * size, effects).T @ self._reduced
        self._corner = positive_inverse(schur, shift)

    def __call__(self, vector: Floats) -> Floats:
        count, size, _ = self._inverses.shape
        head = vector[: count * size]
        tail = vector[count * size :]
        effects = self._corner @ (tail - head @ self._reduced)
        own = (self._inverses @ head.reshape(count, size, 1)).ravel()
        return np.concatenate([own - self._reduced @ effects, effects])


def positive_inverse(matrix: Floats, shift: float) -> Floats:
    """(matrix + shift × I)⁻¹, with the shift raised until rounding leaves the sum positive definite."""
    if not matrix.size:
        return matrix
    if not np.isfinite(matrix).all():
        raise FloatingPointError("The curvature of the entry likelihood is not finite.")
    shift = max(shift, 1e-13 * matrix.trace(), 1e-12)
    identity = np.eye(len(matrix))
    while True:
        factor, failed = lapack.dpotrf(matrix + shift * identity, lower=True, overwrite_a=True)
        if not failed:
            root = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
            return root.T @ root
        shift *= 10
