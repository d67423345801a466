"""The EM algorithm, plain and accelerated."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from latent_entry.arrays import Floats
from latent_entry.compiling import HAS_NUMBA
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.optimiser import Optimum, minimise

if TYPE_CHECKING:
    from latent_entry.entry.fused import FusedMixture

GiveUp = Callable[[float], bool] | None
TOLERANCE = 1e-8
SEARCH_TOLERANCE = 5e-3
MAX_STEPS = 3000
LEAST_COMPILED = 1_000_000  # options × markets × terms
_WINDOW = 8  # steps over which a descent's progress is measured


def m_step(
    model: Mixture, posterior: Floats, start: Floats, tolerance: float = TOLERANCE, max_steps: int = 500
) -> Floats:
    """Maximise the expected complete-data likelihood: weighted logits tied by their common effects."""
    quick = quickest(model)
    return minimise(
        lambda point: model.evaluate(point, posterior),
        lambda point: quick.preconditioner(point, posterior, _negligible(model)),
        start,
        tolerance=tolerance,
        max_steps=max_steps,
        refresh=10,
    ).parameters


def em_step(model: Mixture, parameters: Floats, tolerance: float = TOLERANCE) -> Floats:
    """One iteration of plain EM."""
    return m_step(model, model.posterior(parameters), parameters, tolerance)


def accelerated_em(
    model: Mixture, start: Floats, tolerance: float = TOLERANCE, max_steps: int = MAX_STEPS, give_up: GiveUp = None
) -> Optimum:
    """Quasi-Newton EM. Its first step is the M-step's Newton step; later ones learn the missing information."""
    quick = quickest(model)
    return minimise(
        quick.evaluate,
        lambda point: quick.preconditioner(point, None, _negligible(model)),
        start,
        tolerance=tolerance,
        max_steps=max_steps,
        give_up=give_up,
    )


def descend(model: Mixture, start: Floats, max_steps: int = 600, give_up: GiveUp = None) -> Optimum:
    """`accelerated_em` to the precision that ranking optima needs."""
    return accelerated_em(model, start, SEARCH_TOLERANCE, max_steps, give_up)


def hopeless(target: float) -> Callable[[float], bool]:
    """Racing: a descent is dropped once several times its recent progress would not bring it to the target."""
    values: list[float] = []

    def give_up(value: float) -> bool:
        values.append(value)
        return len(values) > _WINDOW and value - 3 * (values[-1 - _WINDOW] - value) > target + 1

    return give_up


def quickest(model: Mixture) -> "Mixture | FusedMixture":
    """The model with compiled kernels, if they cover it and the sample repays the time that they take to load."""
    data = model.data
    covered = data.firms is None and data.basis.ndim == 2
    is_large = data.potential.size * data.terms >= LEAST_COMPILED
    if not (model.compiled and HAS_NUMBA and covered and is_large):
        return model
    from latent_entry.entry.fused import FusedMixture

    return FusedMixture(model)


def _negligible(model: Mixture) -> float:
    """Cells with much less curvature than the ridge's own are left out of the preconditioner."""
    return min(max(model.ridge / 10, 1e-6), 1e-2)
