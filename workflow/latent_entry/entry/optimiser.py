"""Quasi-Newton descent around a preconditioner. SciPy's L-BFGS accepts none."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas

from latent_entry.arrays import Floats

Objective = Callable[[Floats], tuple[float, Floats]]
Preconditioner = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Optimum:
    """Where a descent ended."""

    parameters: Floats
    objective: float
    converged: bool
    evaluations: int


def minimise(
    objective: Objective,
    precondition: Callable[[Floats], Preconditioner],
    start: Floats,
    *,
    tolerance: float,
    max_steps: int,
    refresh: int = 40,
    give_up: Callable[[float], bool] | None = None,
) -> Optimum:
    """L-BFGS whose initial matrix is rebuilt every `refresh` steps. With `refresh` 1 it is Newton's method.

    It has converged when the predicted gain of the next step is below `tolerance`. `give_up` sees the objective at
    every step and may end the descent early.
    """
    point = start
    value, gradient = objective(point)
    evaluations = 1
    length = 1.0
    age = refresh  # steps since the preconditioner was built
    moves = np.empty((refresh, len(start)))
    changes = np.empty((refresh, len(start)))
    products = np.zeros((refresh, refresh), order="F")
    for _ in range(max_steps):
        if age == refresh:
            inverse = precondition(point)
            age = 0
            pairs = 0
        direction = -_two_loops(gradient, inverse, moves[:pairs], changes[:pairs], products[:pairs, :pairs])
        gain = -float(gradient @ direction)
        if 0 <= gain < tolerance:
            return Optimum(point, value, True, evaluations)
        if give_up is not None and give_up(value):
            break
        length = min(1.0, 4 * length)
        for _ in range(40 if gain > 0 else 0):
            trial = point + length * direction
            trial_value, trial_gradient = objective(trial)
            evaluations += 1
            if trial_value <= value - 1e-4 * length * gain:
                break
            # The minimum of the parabola through what is known, kept within bounds.
            ratio = gain * length / (2 * (trial_value - value + gain * length))
            length *= min(0.5, ratio) if ratio > 0.1 else 0.1
        else:
            if age == 0:
                break
            # No step along this direction gains, so start again from a fresh preconditioner.
            age = refresh
            length = 1.0
            continue
        moves[pairs] = trial - point
        changes[pairs] = trial_gradient - gradient
        products[: pairs + 1, pairs] = moves[: pairs + 1] @ changes[pairs]
        # Without positive curvature along the step the pair would spoil the matrix.
        if products[pairs, pairs] > 1e-8 * length * gain:
            pairs += 1
        point = trial
        value = trial_value
        gradient = trial_gradient
        age += 1
    return Optimum(point, value, False, evaluations)


def _two_loops(gradient: Floats, inverse: Preconditioner, moves: Floats, changes: Floats, products: Floats) -> Floats:
    """The L-BFGS recursion, with each loop written as one triangular solve."""
    if not len(moves):
        return inverse(gradient)
    first = blas.dtrsv(products, moves @ gradient)
    middle = inverse(gradient - first @ changes)
    second = blas.dtrsv(products, products.diagonal() * first - changes @ middle, trans=1)
    return middle + second @ moves
