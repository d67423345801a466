"""The EM algorithm, plain and accelerated."""

from collections.abc import Callable

from latent_entry.arrays import Floats
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.optimiser import Optimum, minimise

TOLERANCE = 1e-8
MAX_STEPS = 3000
_NEGLIGIBLE = 1e-4  # cells with less curvature than this are left out of the preconditioner


def m_step(
    model: Mixture, posterior: Floats, start: Floats, tolerance: float = TOLERANCE, max_steps: int = 500
) -> Floats:
    """Maximise the expected complete-data likelihood: weighted logits tied by their common effects."""
    return minimise(
        lambda point: model.evaluate(point, posterior),
        lambda point: model.preconditioner(point, posterior, _NEGLIGIBLE),
        start,
        tolerance=tolerance,
        max_steps=max_steps,
        refresh=10,
    ).parameters


def em_step(model: Mixture, parameters: Floats) -> Floats:
    """One iteration of plain EM."""
    return m_step(model, model.posterior(parameters), parameters)


def accelerated_em(
    model: Mixture,
    start: Floats,
    tolerance: float = TOLERANCE,
    max_steps: int = MAX_STEPS,
    give_up: Callable[[int, float, float], bool] | None = None,
    refresh: int = 40,
) -> Optimum:
    """Quasi-Newton EM. Its first step is the M-step's Newton step; later ones learn the missing information."""
    return minimise(
        model.evaluate,
        lambda point: model.preconditioner(point, None, _NEGLIGIBLE),
        start,
        tolerance=tolerance,
        max_steps=max_steps,
        give_up=give_up,
        refresh=refresh,
    )
