"""Fixed effects, absorbed through their normal equations, so that no column of dummies is ever stored.

With D the rows' indicators and W their weights, the levels that best fit a column x solve D′WD a = D′Wx. That
system is as large as the number of levels. It is singular whenever there are two families of effects, or a level
has no weight, and any of its solutions will do.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from latent_entry.arrays import Floats, Integers
from latent_entry.demand.conditioning import independent_columns
from latent_entry.errors import IdentificationError

MOST_FACTORED = 1000  # levels, beyond which iterating is quicker than a dense factorisation
MOST_ITERATIONS = 50_000
_TOLERANCE = 1e-13  # of the residual, relative to the size of the column that is fitted

LevelSolver = Callable[[Floats, Floats], Floats]
"""From D′Wx and each column's x′Wx to the levels that fit x, as levels × columns."""


class FixedEffects:
    """`codes` is rows × E: the numbers of the E indicators that equal one in each row."""

    def __init__(self, codes: Integers) -> None:
        self._codes = codes
        self.families = codes.shape[1]
        self.levels = int(codes.max(initial=-1)) + 1
        self.indicators = _indicator_matrix(codes, self.levels)
        """D, as a sparse matrix."""
        self.sums = self.indicators.T

    def solver(self, weights: Floats) -> LevelSolver:
        if self.levels <= MOST_FACTORED:
            gram = (self._pairs @ weights).reshape(self.levels, self.levels)
            kept, factor = independent_columns(gram, gram.diagonal())
            return lambda sums, _: _substitute(kept, factor, sums)
        gram = sparse.csr_array(self.sums @ (sparse.diags_array(weights) @ self.indicators))
        diagonal = gram.diagonal()
        scale = np.divide(1, np.sqrt(diagonal), out=np.zeros(self.levels), where=diagonal > 0)
        scaling = sparse.diags_array(scale)
        scaled = scaling @ gram @ scaling
        return lambda sums, sizes: scale[:, None] * _conjugate_gradients(scaled, scale[:, None] * sums, sizes)

    @cached_property
    def _pairs(self) -> sparse.csc_array:
        """Takes the rows' weights to the entries of D′WD."""
        codes = self._codes.astype(np.int64)
        pairs = codes[:, :, None] * self.levels + codes[:, None]
        return _indicator_matrix(pairs.reshape(len(codes), self.families**2), self.levels**2).T


def _substitute(kept: Integers, factor: Floats, sums: Floats) -> Floats:
    """Solve with the Cholesky `factor` of the `kept` levels. The others repeat them, and get zero."""
    levels = np.zeros(sums.shape)
    if len(kept):
        levels[kept] = linalg.cho_solve((factor, True), sums[kept], check_finite=False)
    return levels


def _conjugate_gradients(matrix: sparse.csr_array, right: Floats, sizes: Floats) -> Floats:
    """Solve for all columns of `right` in step, which SciPy's solver cannot: they share each pass over the matrix."""
    solution = np.zeros(right.shape)
    open_columns = np.arange(right.shape[1])
    estimate = np.zeros(right.shape)
    residual = right.copy()
    direction = right.copy()
    squares = _column_products(residual, residual)
    # For a column that is demeaned already, `right` is rounding alone, which no levels can fit.
    enough = _TOLERANCE**2 * np.maximum(squares, sizes)
    for _ in range(MOST_ITERATIONS):
        unsettled = squares > enough[open_columns]
        if not unsettled.all():
            solution[:, open_columns] = estimate
            open_columns = open_columns[unsettled]
            squares = squares[unsettled]
            estimate, residual, direction = (
                part.compress(unsettled, axis=1) for part in (estimate, residual, direction)
            )
        if not open_columns.size:
            return solution
        image = matrix @ direction
        step = squares / _column_products(direction, image)
        estimate += step * direction
        residual -= step * image
        previous = squares
        squares = _column_products(residual, residual)
        direction *= squares / previous
        direction += residual
    raise IdentificationError(
        f"The fixed effects were not absorbed in {MOST_ITERATIONS:,} iterations, because too few rows link their "
        "levels to each other. Use coarser effects."
    )


def _column_products(first: Floats, second: Floats) -> Floats:
    return np.einsum("ij,ij->j", first, second)


def _indicator_matrix(codes: Integers, size: int) -> sparse.csr_array:
    rows, count = codes.shape
    return sparse.csr_array((np.ones(codes.size), codes.ravel(), count * np.arange(rows + 1)), shape=(rows, size))
