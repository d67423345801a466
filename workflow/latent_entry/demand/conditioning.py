"""Nearly collinear columns, such as a year and its square, in a form that a Gram matrix can tell apart."""

import numpy as np

from latent_entry.arrays import Floats

# Shares of a column's length that the earlier ones leave. A Gram matrix squares them, and QR does not.
_ROUNDING, _DISTINCT = 1e-12, 1e-3


def conditioning(values: Floats, exogenous: range, constant: bool) -> Floats | None:
    """M such that [1, values] M spans the same model, or None if `values` will do as they are.

    A column loses its projection on the `exogenous` ones before it, and on a `constant` if fixed effects span one.
    Columns before the exogenous ones are left alone, and so is one of which nothing would remain.
    """
    count, first = values.shape[1], exogenous.start
    columns = np.column_stack([np.full(len(values), float(constant)), values[:, first:]])[:, 1 - constant :]
    lengths = np.linalg.norm(columns, axis=0)
    lengths[lengths == 0] = 1
    factor = np.asarray(np.linalg.qr(columns / lengths, mode="r"))
    places = np.arange(first + 1 - constant, count + 1)
    places[:constant] = 0
    matrix, changed = np.eye(count + 1)[:, 1:], False
    for column in np.flatnonzero(np.abs(factor.diagonal()) < _DISTINCT):
        earlier = slice(min(column, constant + len(exogenous)))
        slopes = np.linalg.lstsq(factor[:, earlier], factor[:, column], rcond=_ROUNDING)[0]
        if _ROUNDING < np.linalg.norm(factor[:, column] - factor[:, earlier] @ slopes) < _DISTINCT:
            matrix[places[earlier], places[column] - 1], changed = -slopes * lengths[column] / lengths[earlier], True
    return matrix if changed else None
