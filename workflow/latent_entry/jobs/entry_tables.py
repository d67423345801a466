"""A first step's fit, estimates and predictions, as rows of the result files."""

from typing import Any

import numpy as np
import pandas as pd

from latent_entry.entry import summaries
from latent_entry.entry.pooled import PooledMixture
from latent_entry.model.notices import warn
from latent_entry.model.results.entry import EntryResults
from latent_entry.model.steps.entry_estimates import elasticity_table, probability_table, withheld_elasticities
from latent_entry.pipeline.specification import Naming

_LEADING = ("markets", "parameters", "log_likelihood", "objective", "bic", "converged")


def fit_row(entry: EntryResults) -> dict[str, Any]:
    model = entry.step.model
    statistics = dict(entry.description.statistics)
    rank = statistics.pop("information_rank")
    common = deviation = np.nan
    if isinstance(model, PooledMixture):
        common = model.penalties.common
        deviation = model.penalties.deviation if model.types > 1 else np.nan
    return {
        "model": entry.name,
        **{key: statistics[key] for key in _LEADING},
        **statistics,
        "terms": model.data.terms,
        "coefficients": model.size,
        "information_rank": rank,
        "descents": entry.optima["descents"].sum(),
        "distinct_optima": len(entry.optima),
        "best_hits": entry.optima["descents"].iloc[0],
        "common": common,
        "deviation": deviation,
    }


def estimate_rows(entry: EntryResults, naming: Naming) -> pd.DataFrame:
    """Type probabilities and average entry elasticities by type, with errors at every level of clustering.

    A firm's choice among portfolios has no such elasticities, and neither has a variable with negative values.
    """
    sample = entry.design.sample
    clusterings = {f"std_error_{level}": sample.groups(column) for level, column in naming.clusters.items()}
    tables = [probability_table(entry.step, clusterings).assign(term="type_probability", identified=True)]
    if entry.step.model.data.portfolios is None and entry.design.variables:
        elasticities = entry.without_false_errors(elasticity_table(entry.design, entry.step, clusterings))
        tables.append(elasticities[elasticities["estimate"].notna()])
        reason = withheld_elasticities(entry.design)
        if reason and entry.name == "probit":  # Once is enough.
            warn(reason)
    table = pd.concat(tables, ignore_index=True).assign(model=entry.name)
    table = table.replace({"term": naming.entry_terms})
    return table[["model", "term", "type", "estimate", *clusterings, "identified"]]


def entrant_rows(entry: EntryResults) -> pd.DataFrame:
    """Markets by number of entrants, observed and as the model expects them."""
    step = entry.step
    fitted = summaries.fitted_entrants(step.model, step.parameters)
    observed = np.bincount(step.model.data.entered.sum(axis=0), minlength=len(fitted))
    counts = {"entrants": np.arange(len(fitted)), "observed": observed, "fitted": fitted}
    return pd.DataFrame({"model": entry.name, **counts})
