"""What is reported of a first step: fit, diagnostics, type probabilities and entry elasticities."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import expit

from latent_entry.arrays import Floats
from latent_entry.entry.arrow import ArrowSolver
from latent_entry.entry.data import EntryData
from latent_entry.entry.design import IndexDesign, contract, expand
from latent_entry.entry.fitted import EntryModel
from latent_entry.entry.probit import Probit, inverse_mills

ABSORBED = 0.999  # R² on the fixed effects above which a regressor has no variation of its own to speak of
_CERTAIN = 1e-8
_DIVERGED = 100.0  # on regressors within [−1, 1], only separation gives a coefficient this large


def fit_statistics(model: EntryModel, parameters: Floats) -> dict[str, Any]:
    """BIC_1st uses the unpenalised likelihood and counts parameters by rank."""
    data = model.data
    objective, gradient = model.evaluate(parameters)
    log_likelihood = model.log_likelihood(parameters)
    count = model.parameter_count()
    propensities = np.exp(model.log_propensities(parameters))
    certain = np.minimum(propensities, 1 - propensities) < _CERTAIN
    potential = data.potential if data.portfolios is None else data.portfolios.T @ data.potential
    largest = float(np.abs(parameters).max())
    perfect = perfect_predictors(data)
    return {
        "markets": data.markets,
        "parameters": count,
        "log_likelihood": log_likelihood,
        "objective": objective,
        "bic": -2 * log_likelihood + count * np.log(data.markets),
        "types": model.types,
        "empty_types": 0 if isinstance(model, Probit) else int((~model.occupied(parameters)).sum()),
        "largest_gradient": float(np.abs(gradient).max()),
        "largest_coefficient": largest,
        "perfect_predictors": perfect,
        "certain_share": float(certain.transpose(0, 2, 1)[potential].mean()),
        "separated": bool(model.ridge == 0 and (perfect > 0 or largest > _DIVERGED)),
    }


def perfect_predictors(data: EntryData) -> int:
    """Indicators under which every potential entrant enters, or none does."""
    cells = np.bincount(data.effects[:, data.potential].ravel(), minlength=data.indicators)
    entries = np.bincount(data.effects[:, data.entered].ravel(), minlength=data.indicators)
    return int(((cells > 0) & ((entries == 0) | (entries == cells))).sum())


def type_probabilities(model: EntryModel, parameters: Floats) -> tuple[Floats, Floats]:
    """f_ℓ and its gradient (types × parameters)."""
    gradients = np.zeros((model.types, model.size))
    if not isinstance(model, Probit) and model.types > 1:
        prior = np.broadcast_to(np.exp(model.log_type_probabilities(parameters)), (model.types, model.data.markets))
        slopes = prior[:, None] * (np.eye(model.types)[..., None] - prior)[:, 1:]
        logits = (slopes @ model.state.T).reshape(model.types, -1) / model.data.markets
        gradients[:, -logits.shape[1] :] = logits
    return model.type_probabilities(parameters), gradients


def average_elasticities(model: EntryModel, parameters: Floats, direction: Floats) -> tuple[Floats, Floats]:
    """By type, the mean over potential entrants of ∂ln P_jℓ/∂ln x, and its gradient (types × parameters).

    `direction` is x ∂b_t/∂x, shaped like a basis, with or without the constant that the pooled mixture appends.
    For models with one product a firm.
    """
    if direction.shape[-2] == model.data.terms - 1:
        direction = np.concatenate([direction, np.zeros_like(direction[..., :1, :])], axis=-2)
    indices = model.indices(parameters)
    if isinstance(model, Probit):
        slopes = model.slopes(parameters)
        response = inverse_mills(indices)
        bend = -response * (response + indices)
    else:
        slopes = model.unpack(parameters).slopes
        response = expit(-indices)
        bend = -response * (1 - response)
    weights = model.data.potential[:, None] / model.data.potential.sum()
    shift = expand(model.design.by_option(slopes), direction)
    gradients = np.zeros((model.types, model.size))
    for kind, only in enumerate(np.eye(model.types)[..., None]):
        through_index = model.design.transpose(only * weights * bend * shift)
        gradients[kind, : len(through_index)] = through_index
        through_slopes = model.design.by_equation(contract(only * weights * response, direction))
        gradients[kind, : slopes.size] += through_slopes.ravel()
    return (weights * response * shift).sum(axis=(0, 2)), gradients


def explained_by_effects(data: EntryData, regressor: Floats) -> float:
    """The R² of a regressor on the indicators and the options' constants, over potential entrants.

    `regressor` is by market, or options × markets. If it is positive, its log is tried too and the larger R²
    counts: a geometric mean of two cities' populations is a sum of city effects in logs only.
    """
    values = np.broadcast_to(regressor, data.potential.shape)[data.potential].astype(float)
    if not values.size or values.min() == values.max():
        return 1.0
    design = IndexDesign(replace(data, basis=np.ones((1, data.markets))))
    solve = ArrowSolver(design.gram(data.potential[:, None].astype(float)), 1e-8)

    def explained(column: Floats) -> float:
        cells = np.zeros(data.potential.shape)
        cells[data.potential] = (column - column.mean()) / column.std()
        sums = design.transpose(cells[:, None])
        return min(1.0, float(sums @ solve(sums)) / len(column))

    if values.min() > 0:
        return max(explained(values), explained(np.log(values)))
    return explained(values)


def absorbed_by_effects(data: EntryData, regressor: Floats) -> bool:
    """Whether the fixed effects leave so little of a regressor that only the penalty settles its entry elasticity."""
    return explained_by_effects(data, regressor) > ABSORBED


def fitted_entrants(model: EntryModel, parameters: Floats) -> Floats:
    """The expected number of markets with 0, 1, …, J entrants. For models with one product a firm."""
    propensities = np.exp(model.log_propensities(parameters))
    counts = np.zeros((len(propensities) + 1, *propensities.shape[1:]))
    counts[0] = 1
    for chance in propensities:
        counts = counts * (1 - chance) + np.roll(counts, 1, axis=0) * chance
    return (counts * np.exp(model.log_type_probabilities(parameters))).sum(axis=(1, 2))
