"""A first step's fit, estimates and predictions."""

from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats
from latent_entry.entry import summaries
from latent_entry.entry.fitted import FirstStep, clustered_errors, matrix_rank
from latent_entry.entry.pool import Pool
from latent_entry.entry.pooled import PooledMixture
from latent_entry.jobs.saved import CLUSTERS
from latent_entry.model.inputs.entry_design import EntryDesign
from latent_entry.model.steps.entry_estimates import elasticities


def fit_row(name: str, step: FirstStep, pool: Pool, information: Floats) -> dict[str, Any]:
    statistics = summaries.fit_statistics(step.model, step.parameters)
    headline = {key: statistics.pop(key) for key in ("markets", "parameters", "log_likelihood", "objective", "bic")}
    return {
        "model": name,
        **headline,
        "converged": bool(pool.converged[0]),
        **statistics,
        "terms": step.model.data.terms,
        "coefficients": step.model.size,
        "information_rank": matrix_rank(information),
        "descents": pool.hits.sum(),
        "distinct_optima": len(pool),
        "best_hits": pool.hits[0],
        "common": step.model.ridge if isinstance(step.model, PooledMixture) else np.nan,
        "deviation": step.model.penalties.deviation
        if isinstance(step.model, PooledMixture) and step.model.types > 1
        else np.nan,
    }


def estimate_rows(name: str, step: FirstStep, design: EntryDesign, separated: bool) -> pd.DataFrame:
    """Type probabilities and average entry elasticities by type, with errors under both clusterings.

    A separated fit's elasticities get none: the pseudo-inverse treats diverging coefficients as known.
    An elasticity is not `identified` if the fixed effects absorb its variable.
    """
    model, parameters = step.model, step.parameters
    found = {"type_probability": summaries.type_probabilities(model, parameters)}
    identified = {"type_probability": True}
    for term, varies, estimate, gradient in elasticities(design, step):
        identified[term], found[term] = varies, (estimate, gradient)
    estimates, gradients = (np.concatenate(part) for part in zip(*found.values(), strict=True))
    influence = step.influence(gradients)
    if separated:
        influence[:, model.types :] = np.nan
    return pd.DataFrame(
        {
            "model": name,
            "term": np.repeat(list(found), model.types),
            "type": np.tile(np.arange(1, model.types + 1), len(found)),
            "estimate": estimates,
        }
        | {f"std_error_{level}": clustered_errors(influence, design.sample.groups(level)) for level in CLUSTERS}
        | {"identified": np.repeat(list(identified.values()), model.types)}
    )


def entrant_rows(name: str, step: FirstStep) -> pd.DataFrame:
    """Markets by number of entrants, observed and as the model expects them."""
    fitted = summaries.fitted_entrants(step.model, step.parameters)
    observed = np.bincount(step.model.data.entered.sum(axis=0), minlength=len(fitted))
    return pd.DataFrame({"model": name, "entrants": np.arange(len(fitted)), "observed": observed, "fitted": fitted})
