"""A first step's scores, coefficients and elasticities, with delta-method errors."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats, Integers
from latent_entry.entry import summaries
from latent_entry.entry.fitted import FirstStep, clustered_errors
from latent_entry.model.inputs.entry_design import EntryDesign
from latent_entry.model.inputs.formulas import INTERCEPT

Clusterings = Mapping[str, Integers]
"""For each column of errors, the cluster of each entry market."""


def propensity_scores(design: EntryDesign, step: FirstStep) -> tuple[Floats, Floats]:
    """The ordinary score P̄_j by row, and the latent ones P_jℓ as types × rows."""
    sample = design.sample
    latent = np.exp(step.model.log_propensities(step.parameters))
    prior = np.exp(step.model.log_type_probabilities(step.parameters))
    ordinary = (latent * prior).sum(axis=1)
    return ordinary[sample.products, sample.markets], latent[sample.products, :, sample.markets].T


def type_covariance(design: EntryDesign, step: FirstStep) -> Floats:
    """Of the type probabilities; NaN with one type or one cluster."""
    types = step.model.types
    clusters = design.sample.clusters
    if types == 1 or not clusters.any():
        return np.full((types, types), np.nan)
    _, gradients = summaries.type_probabilities(step.model, step.parameters)
    pulls = pd.DataFrame(step.influence(gradients)).groupby(clusters).sum()
    return (pulls.cov(ddof=0) * len(pulls)).to_numpy()


def probability_table(step: FirstStep, clusterings: Clusterings) -> pd.DataFrame:
    probabilities, gradients = summaries.type_probabilities(step.model, step.parameters)
    table = pd.DataFrame({"type": np.arange(1, len(probabilities) + 1), "estimate": probabilities})
    return table.assign(**_errors(step.influence(gradients), clusterings))


def elasticity_table(design: EntryDesign, step: FirstStep, clusterings: Clusterings) -> pd.DataFrame:
    """By term and type. A term is not `identified` if the fixed effects leave its variable no variation.

    A variable with negative values has no elasticity: its estimates are missing, and it is not `identified` either.
    """
    model = step.model
    withheld = []
    rows = []
    gradients = [np.empty((0, model.size))]
    for variable, values in design.variables.items():
        absorbed = summaries.absorbed_by_effects(design.by_product, values[: model.data.options])
        for term, direction in design.directions(variable).items():
            estimates, gradient = summaries.average_elasticities(model, step.parameters, direction)
            rows += [(term, kind, estimate, not absorbed) for kind, estimate in enumerate(estimates, start=1)]
            gradients.append(gradient)
            if design.takes_negative_values(variable):
                withheld.append(term)
    table = pd.DataFrame(rows, columns=["term", "type", "estimate", "identified"])
    errors = _errors(step.influence(np.vstack(gradients)), clusterings)
    table = table.assign(**errors)[["term", "type", "estimate", *errors, "identified"]]
    table.loc[table["term"].isin(withheld), ["estimate", *errors]] = np.nan
    table.loc[table["term"].isin(withheld), "identified"] = False
    return table


def withheld_elasticities(design: EntryDesign) -> str | None:
    """Why some variables have none, if so."""
    names = [name for name in design.variables if design.takes_negative_values(name)]
    if not names:
        return None
    return (
        f"Entry has no elasticity to {', '.join(names)}: a rise of one percent lowers a negative value, so the mean "
        "could have either sign. See the first step's coefficients, or measure from an origin that keeps all values "
        "positive."
    )


def index_coefficients(design: EntryDesign, step: FirstStep, clusterings: Clusterings) -> pd.DataFrame:
    """A row for each equation, type and term, in the units of the user's columns."""
    model = step.model
    data = model.data
    count = data.equations * model.types * data.terms
    # The estimates come first and then each market's pull on them, so that both change units together.
    values = np.vstack([step.parameters[:count], step.influence(np.eye(count, model.size))])
    values = values.reshape(-1, data.equations, model.types, data.terms)
    users_data = design.by_product if data.portfolios is None else design.by_firm
    added_intercept = data.terms > users_data.terms
    tables = []
    for equation, (label, names, places) in enumerate(design.layout(data)):
        slopes = values[:, equation, :, : len(places)] / design.scale[places]
        if INTERCEPT in names:
            slopes[..., names.index(INTERCEPT)] -= slopes @ design.centre[places]
        if added_intercept:
            names = [*names, INTERCEPT]
            slopes = np.concatenate([slopes, values[:, equation, :, -1:]], axis=-1)
        flat = slopes.reshape(len(slopes), -1)
        table = {
            "equation": [label] * flat.shape[1],
            "type": np.arange(1, model.types + 1).repeat(len(names)),
            "term": names * model.types,
            "estimate": flat[0],
        }
        tables.append(pd.DataFrame(table | _errors(flat[1:], clusterings)))
    return pd.concat(tables, ignore_index=True)


def _errors(influence: Floats, clusterings: Clusterings) -> dict[str, Floats]:
    unknown = np.full(influence.shape[1], np.nan)
    return {
        column: clustered_errors(influence, clusters) if clusters.any() else unknown
        for column, clusters in clusterings.items()
    }
