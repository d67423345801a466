"""Whether a search's stored result holds on the data at hand. That takes evaluations and one descent, but no search."""

from collections.abc import Iterator, Sequence

import numpy as np

from latent_entry.entry.em import accelerated_em
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.pool import SAME_OBJECTIVE, Pool
from latent_entry.entry.pooled import PooledMixture
from latent_entry.entry.validation import Arrays, ValidationOptions, choose
from latent_entry.errors import InputError

ROUNDING = 1e-9  # of the solution's objective, relative; it was computed in double precision
GAIN = 1e-4  # the most that a further descent may find
_TOLERANCE = 1e-10  # of that descent, which is stricter than the one that ended the search
_STEPS = 100


def objections(model: Mixture, pool: Pool) -> Iterator[str]:
    """None if the first row is an optimum with its stated objective, and every other row has its own and is no better.

    A solution that is marked as not converged claims only its objective.
    """
    size = pool.parameters.shape[-1]
    if size != model.size:
        raise InputError(
            f"The deposited solution with {model.types} type(s) has {size:,} coefficients, and the rebuilt model has "
            f"{model.size:,}. So the data or the settings are not those of the package."
        )
    values = np.array([model.evaluate(parameters)[0] for parameters in pool.parameters])
    if not abs(values[0] - pool.objectives[0]) <= ROUNDING * max(1.0, abs(pool.objectives[0])):
        yield f"its objective is stated as {pool.objectives[0]:.6f}, and is {values[0]:.6f} on the rebuilt problem"
    if pool.converged[0] and np.isfinite(values[0]):
        gain = values[0] - accelerated_em(model, pool.parameters[0], _TOLERANCE, _STEPS).objective
        if not gain <= GAIN:
            yield f"it is no optimum of the rebuilt problem: a descent from it lowers the objective by {gain:.3g}"
    # The search scored the others in single precision.
    as_stated = np.abs(values - pool.objectives) <= SAME_OBJECTIVE
    wrong = np.count_nonzero(~as_stated[1:])
    if wrong:
        yield f"{wrong} of the search's {len(pool) - 1} other optima lack their stated objective"
    if (values < values[0] - SAME_OBJECTIVE).any():
        yield "another of the search's optima has a lower objective"


def choice_objections(model: PooledMixture, scores: Sequence[Arrays], options: ValidationOptions) -> Iterator[str]:
    """None if the model's types and penalties follow from the folds' held-out scores, and the settings allow them."""
    chosen = choose(scores).chosen
    if (chosen.types, chosen.penalties) != (model.types, model.penalties):
        yield f"the held-out scores choose {chosen.types} type(s) with {chosen.penalties}, which is not this model"
    fixed = [(options.common, model.penalties.common), (options.deviation, model.penalties.deviation)]
    # One type has no deviations.
    if model.types not in options.types or any(given not in (None, used) for given, used in fixed[: model.types]):
        yield "the settings do not allow its number of types or its penalties"
