"""Firms' logit choices given their entry indices. Arrays are options × types × markets."""

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers

_MANY = 32  # single-product firms, beyond which a loop over them is slow


def log_sum_exp(values: Floats, axis: int = 0) -> Floats:
    """Several times faster than SciPy's on the short axes that occur here."""
    top = np.maximum(values.max(axis=axis, keepdims=True), np.finfo(values.dtype).min)
    with np.errstate(divide="ignore"):
        return np.log(np.exp(values - top).sum(axis=axis)) + top.squeeze(axis)


def log_choice_probabilities(
    indices: Floats, potential: Booleans, firm_options: list[Integers]
) -> tuple[Floats, Floats]:
    """Log probability of each option (−inf where closed), and of every firm's staying out."""
    logs = np.where(potential[:, None], indices, -np.inf)
    if len(firm_options) == len(logs) > _MANY:
        inclusive = np.maximum(logs, 0) + np.log1p(np.exp(-np.abs(logs)))
        return logs - inclusive, -inclusive.sum(axis=0)
    all_out = np.zeros_like(logs[0])
    for options in firm_options:
        best = logs[options[0]] if len(options) == 1 else log_sum_exp(logs[options])
        inclusive = np.maximum(best, 0) + np.log1p(np.exp(-np.abs(best)))
        logs[options] -= inclusive
        all_out -= inclusive
    return logs, all_out


def choice_kernel(
    indices: Floats, potential: Booleans, entered: Booleans, firm_options: list[Integers]
) -> tuple[Floats, Floats]:
    """ln Pr(a_t | type) as types × markets, and minus its derivative in the indices, which is P − a."""
    logs, all_out = log_choice_probabilities(indices, potential, firm_options)
    return all_out + (indices * entered[:, None]).sum(axis=0), np.exp(logs) - entered[:, None]


def binary_kernel(indices: Floats, signs: Floats, closed: Floats) -> tuple[Floats, Floats]:
    """`choice_kernel` for one option a firm, in place, with one exp a cell and one log a type.

    `signs` is −1 for entry, 1 for staying out and 0 where closed. A closed cell thus has probability one
    half, which `closed` (ln 2 for each) takes back. The log is −inf where the product overflows.
    """
    indices *= signs
    np.exp(indices, out=indices)
    indices += 1
    log_kernel = closed - np.log(indices.prod(axis=0))
    np.divide(signs, indices, out=indices)
    np.subtract(signs, indices, out=indices)
    return log_kernel, indices
