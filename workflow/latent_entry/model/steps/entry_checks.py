"""How well a first step fits, and the reasons not to rely on it, as sentences."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from math import ceil, log2
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.entry.em import accelerated_em
from latent_entry.entry.fitted import FirstStep, matrix_rank
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.pool import Pool
from latent_entry.entry.pooled import PooledMixture
from latent_entry.entry.summaries import fit_statistics
from latent_entry.entry.validation import Choice
from latent_entry.inference.type_choice import SMALLEST_TYPE
from latent_entry.model.inputs.entry_design import EntryDesign
from latent_entry.model.steps.entry_estimates import propensity_scores, type_covariance

_EVIDENCE = 10  # entries, and as many absences, from which their perfect prediction is no accident
_FEW_DECISIONS = 4000  # Simulated supermarkets show a bias at 2,000 decisions, and little at 10,000.
# Shares of a term's spread that the terms before it leave.
_REPEATED = 1e-11
_CLOSE = 5e-3


@dataclass(frozen=True)
class FitDescription:
    """All that is slow to work out about a first step, in plain types that are saved with it."""

    statistics: dict[str, Any]
    type_covariance: list[list[float]]
    optima: dict[str, list[Any]]
    """The columns `objective`, `converged` and `descents`, best first."""
    candidates: list[dict[str, Any]] | None
    """The rows of a choice on held-out clusters."""
    doubts: list[str]
    """On whether the data determine the model."""
    cautions: list[str]
    remarks: list[str]


def describe_fit(
    name: str,
    design: EntryDesign,
    step: FirstStep,
    optima: Pool,
    choice: Choice | None,
    information: Floats | None = None,
) -> FitDescription:
    statistics = fit_statistics(step.model, step.parameters)
    statistics["converged"] = bool(optima.converged[0])
    statistics["information_rank"] = None if information is None else matrix_rank(information)
    ordinary_scores, _ = propensity_scores(design, step)
    return FitDescription(
        statistics=statistics,
        type_covariance=type_covariance(design, step).tolist(),
        optima={
            "objective": optima.objectives.tolist(),
            "converged": optima.converged.tolist(),
            "descents": optima.hits.tolist(),
        },
        candidates=None if choice is None else [asdict(row) for row in choice.rows],
        doubts=[*perfect_prediction(design, ordinary_scores), *type_doubts(name, design, step, choice)],
        cautions=[*design.sample.cautions, *lost_terms(design), *_fit_cautions(name, step, statistics, choice)],
        remarks=list(_remarks(name, step, optima)),
    )


def validation_table(candidates: list[dict[str, Any]]) -> pd.DataFrame:
    """A row for each candidate. `std_error` is that of its difference from the best pooled one."""
    table = pd.DataFrame(candidates)
    papers = table["model"] == "mixture"
    table["model"] = table["model"].mask(papers, "mixture" + table["types"].astype(str))
    return table[["model", "types", "held_out_log_likelihood", "std_error", "chosen", "common", "deviation"]]


def _in_words(name: str, step: FirstStep) -> str:
    if name == "combined":
        return "the combined correction's mixture"
    if isinstance(step.model, PooledMixture):
        return "the pooled mixture"
    return f"the mixture with L = {step.model.types}" if isinstance(step.model, Mixture) else "the probit"


def _fit_cautions(name: str, step: FirstStep, statistics: dict[str, Any], choice: Choice | None) -> Iterator[str]:
    model = step.model
    subject = f"The first step, {_in_words(name, step)},"
    if not statistics["converged"]:
        gradient = statistics["largest_gradient"]
        yield f"{subject} did not converge: its largest gradient is {gradient:.1e}. Simplify `entry` or raise `ridge`."
    if statistics["separated"]:
        yield f"{subject} separates the sample, so its estimate does not exist. Set `ridge` > 0."
    if statistics["empty_types"]:
        yield f"{subject} left {statistics['empty_types']} of its types empty. They get no controls."
    if name != "pooled":
        return
    decisions = int(model.data.potential.sum())
    if model.types == 1:
        why = "as fixed" if choice is None else "as more do not predict held-out entry clearly better"
        yield f"The pooled mixture has one type, {why}. So it corrects nothing, and its demand is that of 2SLS."
    elif choice is not None and decisions < _FEW_DECISIONS:
        yield (
            f"With only {decisions:,} entry decisions, the pooled mixture's penalty can hide how types differ, and "
            "bias its demand by more than its error. Compare it with the combined correction."
        )


def _remarks(name: str, step: FirstStep, optima: Pool) -> Iterator[str]:
    if name == "combined":
        yield "The combined correction is latent-entry's addition to the paper's estimators."
    elif name == "pooled":
        yield "The pooled mixture is latent-entry's addition to the paper's estimators."
    elif len(optima) > 1 and optima.hits[0] == 1:
        yield "The search reached its best optimum once only. Check it with a higher `effort`."
    if step.model.data.groups is not None:
        yield "Products enter independently given the type, by group. That is our addition to the paper."


def type_doubts(name: str, design: EntryDesign, step: FirstStep, choice: Choice | None) -> Iterator[str]:
    """Whether the data can tell the types apart."""
    model = step.model
    if not isinstance(model, Mixture) or model.types == 1:
        return
    # A firm's products are one decision, unless they are taken to be independent.
    firms = design.sample.most_firms if model.data.groups is None else int(model.data.potential.sum(axis=0).max())
    needed = 2 * ceil(log2(model.types)) + 1
    if firms < needed:
        yield (
            f"Identification of {model.types} types is not assured: it takes 2⌈log₂ L⌉ + 1 = {needed} firms that "
            f"decide independently, and no market has more than {firms}. The estimate rests on the form of `entry`."
        )
    if name == "combined" and model.types == 2:
        return  # It cannot have fewer, and where types are absent its other controls do the work.
    subject = _in_words(name, step)
    rarest = model.type_probabilities(step.parameters).min()
    if rarest < SMALLEST_TYPE:
        yield f"The rarest of {model.types} types in {subject} has probability {rarest:.3f}. Try fewer types."
    if not _beats_one_type(model, step.parameters, choice):
        measure = "BIC" if choice is None else "held-out likelihood"
        yield (
            f"By {measure}, {model.types} types fit entry no better than one. The controls of {subject} may "
            "then be noise, and its estimate arbitrary. Compare it with 2SLS."
        )


def _beats_one_type(model: Mixture, parameters: Floats, choice: Choice | None) -> bool:
    if choice is not None:
        best_single = max(row.held_out_log_likelihood for row in choice.rows if row.types == 1)
        return choice.chosen.held_out_log_likelihood > best_single
    if isinstance(model, PooledMixture):
        single: Mixture = PooledMixture(model.data, 1, model.penalties)
        # Only intercepts and probabilities are free.
        extra_parameters = (model.types - 1) * (model.data.equations + 1)
    else:
        single = Mixture(model.data, 1, model.ridge)
        extra_parameters = model.parameter_count() - single.parameter_count()
    single_fit = accelerated_em(single, np.zeros(single.size), 1e-3)
    gain = model.log_likelihood(parameters) - single.log_likelihood(single_fit.parameters)
    return bool(2 * gain > extra_parameters * np.log(model.data.markets))


def perfect_prediction(design: EntryDesign, propensities: Floats) -> Iterator[str]:
    """`propensities` are the fitted ones, by row. With a ridge such a fit converges, but to what the ridge sets."""
    entered = design.sample.offered
    if min(entered.sum(), (~entered).sum()) < _EVIDENCE:
        return
    remedy = "The selection controls then rest on the penalty. Was it measured after entry?"
    terms = [name for name, values in zip(design.names, design.basis.T, strict=True) if _decides(values, entered)]
    for name in terms:
        yield f"The term {name} in `entry` predicts entry perfectly, in some rows or all. {remedy}"
    if terms:
        return
    if _separated(propensities, entered, np.zeros_like(design.equations)).any():
        yield f"Together, the terms of `entry` predict entry perfectly. {remedy}"
        return
    separated = design.equation_ids[np.flatnonzero(_separated(propensities, entered, design.equations))]
    if len(separated):
        names = ", ".join(map(str, separated[:5])) + (", …" if len(separated) > 5 else "")
        yield f"`entry` predicts the entry of {names} perfectly, so their selection controls rest on the penalty."


def _decides(values: Floats, entered: Booleans) -> bool:
    """Whether entrants and the others meet at one value at most, beyond which entry is certain one way or the other."""
    for signed in (values, -values):
        edge = signed[~entered].max()
        if signed[entered].min() >= edge and (signed != edge).sum() >= _EVIDENCE:
            return True
    return False


def _separated(values: Floats, entered: Booleans, groups: Integers) -> Booleans:
    """By group, whether every entrant's value is above every other's."""
    lowest_entrant = np.full(groups.max() + 1, np.inf)
    highest_other = np.full(groups.max() + 1, -np.inf)
    np.minimum.at(lowest_entrant, groups[entered], values[entered])
    np.maximum.at(highest_other, groups[~entered], values[~entered])
    evidence = np.minimum(np.bincount(groups, entered), np.bincount(groups, ~entered))
    return (lowest_entrant > highest_other) & (evidence >= _EVIDENCE)


def lost_terms(design: EntryDesign) -> Iterator[str]:
    """The terms that have no coefficient, or one that only the penalty decides."""
    yield from design.dropped
    unit_columns = design.basis / np.linalg.norm(design.basis, axis=0)
    own_variation = np.abs(np.diagonal(np.linalg.qr(unit_columns, mode="r")))
    names = np.array(design.names[: len(own_variation)])
    repeated = names[own_variation < _REPEATED]
    if len(repeated):
        yield f"In `entry`, {', '.join(repeated)} only repeats earlier terms, so the penalty splits their coefficients."
    close = names[(own_variation >= _REPEATED) & (own_variation < _CLOSE)]
    if len(close):
        yield (
            f"In `entry`, {', '.join(close)} is so close to earlier terms that the penalty all but removes it. "
            "Centre the variable before taking powers, or use poly() or sieve()."
        )
