"""A first step's coefficients and elasticities, with delta-method errors."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats
from latent_entry.entry import summaries
from latent_entry.entry.fitted import FirstStep, clustered_errors
from latent_entry.model.inputs.entry_design import EntryDesign
from latent_entry.model.inputs.formulas import INTERCEPT


def index_coefficients(design: EntryDesign, step: FirstStep) -> pd.DataFrame:
    """A row for each equation, type and term, in the units of the user's columns."""
    model, data = step.model, step.model.data
    count = data.equations * model.types * data.terms
    # The estimates come first and then each market's pull on them, so that both change units together.
    values = np.vstack([step.parameters[:count], step.influence(np.eye(count, model.size))])
    values = values.reshape(-1, data.equations, model.types, data.terms)
    tables = []
    for number, (label, names, places) in enumerate(design.layout(data)):
        slopes = values[:, number, :, : len(places)] / design.scale[places]
        if INTERCEPT in names:
            slopes[..., names.index(INTERCEPT)] -= slopes @ design.centre[places]
        if data.terms > (design.by_product if data.portfolios is None else design.by_firm).terms:
            names, slopes = [*names, INTERCEPT], np.concatenate([slopes, values[:, number, :, -1:]], axis=-1)
        flat = slopes.reshape(len(slopes), -1)
        keys = {"type": np.arange(1, model.types + 1).repeat(len(names)), "term": names * model.types}
        errors = _errors(design, flat[1:])
        tables.append(
            pd.DataFrame({"equation": [label] * len(errors), **keys, "estimate": flat[0], "std_error": errors})
        )
    return pd.concat(tables, ignore_index=True)


def elasticities(design: EntryDesign, step: FirstStep) -> Iterator[tuple[str, bool, Floats, Floats]]:
    """Each term, whether the fixed effects leave its variable any variation, and by type its value and gradient."""
    for variable, values in design.variables.items():
        absorbed = summaries.absorbed_by_effects(design.by_product, values[: step.model.data.options])
        for term, direction in design.directions(variable).items():
            yield term, not absorbed, *summaries.average_elasticities(step.model, step.parameters, direction)


def elasticity_table(design: EntryDesign, step: FirstStep) -> pd.DataFrame:
    rows = [
        (term, kind + 1, *pair, identified)
        for term, identified, estimates, gradients in elasticities(design, step)
        for kind, pair in enumerate(zip(estimates, _errors(design, step.influence(gradients)), strict=True))
    ]
    return pd.DataFrame(rows, columns=["term", "type", "estimate", "std_error", "identified"])


def _errors(design: EntryDesign, influence: Floats) -> Floats:
    clusters = design.sample.clusters
    return clustered_errors(influence, clusters) if clusters.any() else np.full(influence.shape[1], np.nan)
