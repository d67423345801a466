"""Reasons not to rely on a fitted first step, as sentences."""

from collections.abc import Iterator
from math import ceil, log2

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.entry.em import accelerated_em
from latent_entry.entry.fitted import FirstStep
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.pooled import PooledMixture
from latent_entry.entry.validation import Choice
from latent_entry.inference.type_choice import SMALLEST_TYPE
from latent_entry.model.inputs.entry_design import EntryDesign

_EVIDENCE = 10  # entries, and as many absences, from which their perfect prediction is no accident
_REPEATED, _CLOSE = 1e-11, 5e-3  # shares of a term's spread that the terms before it leave


def type_doubts(design: EntryDesign, step: FirstStep, choice: Choice | None) -> Iterator[str]:
    """Whether the data can tell the types apart."""
    model = step.model
    if not isinstance(model, Mixture) or model.types == 1:
        return
    # A firm's products are one decision, unless they are taken to be independent.
    firms = design.sample.most_firms if model.data.groups is None else int(model.data.potential.sum(axis=0).max())
    if firms < (needed := 2 * ceil(log2(model.types)) + 1):
        yield (
            f"Identification of {model.types} types is not assured: it takes 2⌈log₂ L⌉ + 1 = {needed} firms that "
            f"decide independently, and no market has more than {firms}. The estimate rests on the form of `entry`."
        )
    if (rarest := model.type_probabilities(step.parameters).min()) < SMALLEST_TYPE:
        yield f"The rarest of {model.types} types has probability {rarest:.3f}. Try fewer types."
    if measure := _no_better(model, step.parameters, choice):
        yield (
            f"By {measure}, {model.types} types fit entry no better than one. The selection controls may then be "
            "noise, and the corrected estimate arbitrary. Compare it with 2SLS."
        )


def _no_better(model: Mixture, parameters: Floats, choice: Choice | None) -> str | None:
    if choice is not None:
        one = max(row.held_out_log_likelihood for row in choice.rows if row.types == 1)
        return "held-out likelihood" if one >= choice.chosen.held_out_log_likelihood else None
    if isinstance(model, PooledMixture):
        single: Mixture = PooledMixture(model.data, 1, model.penalties)
        extra = (model.types - 1) * (model.data.equations + 1)  # Only intercepts and probabilities are free.
    else:
        single = Mixture(model.data, 1, model.ridge)
        extra = model.parameter_count() - single.parameter_count()
    gain = model.log_likelihood(parameters) - single.log_likelihood(
        accelerated_em(single, np.zeros(single.size), 1e-3).parameters
    )
    return "BIC" if 2 * gain <= extra * np.log(model.data.markets) else None


def perfect_prediction(design: EntryDesign, propensities: Floats) -> Iterator[str]:
    """`propensities` are the fitted ones, by row. With a ridge such a fit converges, but to what the ridge sets."""
    sample, remedy = design.sample, "The selection controls then rest on the penalty. Was it measured after entry?"
    entered, everyone = sample.offered, np.zeros_like(sample.products)
    if min(entered.sum(), (~entered).sum()) < _EVIDENCE:
        return
    found = False
    for name, values in zip(design.names, design.basis.T, strict=True):
        # Beyond the value at which the two sides meet, if they do, entry is certain one way or the other.
        for signed in (values, -values):
            edge = signed[~entered].max()
            if signed[entered].min() >= edge and (signed != edge).sum() >= _EVIDENCE:
                found = True
                yield f"The term {name} in `entry` predicts entry perfectly, in some rows or all. {remedy}"
    if not found and _separated(propensities, entered, everyone).any():
        yield f"Together, the terms of `entry` predict entry perfectly. {remedy}"
    elif not found and len(separated := np.flatnonzero(_separated(propensities, entered, design.equations))):
        names = ", ".join(map(str, design.equation_ids[separated[:5]])) + ", …" * (len(separated) > 5)
        yield f"`entry` predicts the entry of {names} perfectly, so their selection controls rest on the penalty."


def _separated(values: Floats, entered: Booleans, groups: Integers) -> Booleans:
    """By group, whether every entrant's value is above every other's."""
    lowest, highest = np.full((2, groups.max() + 1), [[np.inf], [-np.inf]])
    np.minimum.at(lowest, groups[entered], values[entered])
    np.maximum.at(highest, groups[~entered], values[~entered])
    return (lowest > highest) & (np.minimum(np.bincount(groups, entered), np.bincount(groups, ~entered)) >= _EVIDENCE)


def lost_terms(design: EntryDesign) -> Iterator[str]:
    """The terms that have no coefficient, or one that only the penalty decides."""
    yield from design.dropped
    lengths = np.linalg.norm(design.basis, axis=0)
    left = np.abs(np.diagonal(np.linalg.qr(design.basis / lengths, mode="r")))
    names = np.array(design.names[: len(left)])
    if len(repeated := names[left < _REPEATED]):
        yield f"In `entry`, {', '.join(repeated)} only repeats earlier terms, so the penalty splits their coefficients."
    if len(close := names[(left >= _REPEATED) & (left < _CLOSE)]):
        yield (
            f"In `entry`, {', '.join(close)} is so close to earlier terms that the penalty all but removes it. "
            "Centre the variable before taking powers, or use poly() or sieve()."
        )
