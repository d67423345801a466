"""Collinear columns, which are dropped, and nearly collinear ones, such as a year and its square, which are not."""

import numpy as np
from scipy import linalg

from latent_entry.arrays import Floats, Integers

_COLLINEAR = 1e-11  # share of a column's sum of squares below which what is left of it counts as rounding
# Shares of a column's length that the earlier ones leave. A Gram matrix squares them, and QR does not.
_ROUNDING = 1e-12
_DISTINCT = 1e-3
_FAR_FROM_ZERO = 0.05  # the share that the exogenous columns leave of a power of a year, at most


def independent_columns(gram: Floats, squares: Floats) -> tuple[Integers, Floats]:
    """A largest independent set of columns and its Cholesky factor, judged against their original `squares`."""
    scale = np.sqrt(np.where(squares > 0, squares, 1))
    scaled = gram / scale / scale[:, None]
    if not scaled.diagonal().max(initial=0) > _COLLINEAR:
        return np.empty(0, dtype=int), np.empty((0, 0))
    factor, pivots, rank, _ = linalg.lapack.dpstrf(scaled, tol=_COLLINEAR, lower=True)
    kept = pivots[:rank] - 1
    return kept, np.tril(factor[:rank, :rank]) * scale[kept, None]


def conditioning(values: Floats, exogenous: range, constant: bool) -> Floats | None:
    """M such that [1, values] M spans the same model, or None if `values` will do as they are.

    A column loses its projection on the `exogenous` ones before it, and on a `constant` if fixed effects span one.
    An instrument that those nearly explain, such as a year's square, loses that on the earlier instruments too.
    Columns before the exogenous ones are left alone, and so is one of which nothing would remain.
    """
    count = values.shape[1]
    columns = values[:, exogenous.start :]
    places = np.arange(exogenous.start + 1, count + 1)  # The columns' rows of M.
    usable = len(exogenous)
    if constant:
        columns = np.column_stack([np.ones(len(values)), columns])
        places = np.append(0, places)
        usable += 1
    lengths = np.linalg.norm(columns, axis=0)
    lengths[lengths == 0] = 1
    factor = np.asarray(np.linalg.qr(columns / lengths, mode="r"))

    matrix = np.eye(count + 1)[:, 1:]
    changed = False
    for column in np.flatnonzero(np.abs(factor.diagonal()) < _DISTINCT):
        earlier = slice(min(column, usable))
        if column > usable and np.linalg.norm(factor[usable:, column]) < _FAR_FROM_ZERO:
            earlier = slice(column)
        slopes = np.linalg.lstsq(factor[:, earlier], factor[:, column], rcond=_ROUNDING)[0]
        remaining = np.linalg.norm(factor[:, column] - factor[:, earlier] @ slopes)
        if _ROUNDING < remaining < _DISTINCT:
            matrix[places[earlier], places[column] - 1] = -slopes * lengths[column] / lengths[earlier]
            changed = True
    return matrix if changed else None
