"""A counterfactual's estimates and draws as tables with intervals."""

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats
from latent_entry.inference.bootstrap import complete
from latent_entry.model.results.printing import require_level


def with_intervals(estimates: pd.DataFrame, draws: Floats, level: float = 0.95) -> pd.DataFrame:
    """Percentile intervals, placed so that few draws do not make them too short. Failed draws are counted apart."""
    bounds, reach = np.full((len(estimates), 2), np.nan), (1 - require_level(level)) / 2
    for row in np.flatnonzero(estimates["estimate"].notna()):
        if len(drawn := complete(draws[:, [row]])) > 1:
            bounds[row] = np.quantile(drawn, [reach, 1 - reach], method="weibull")
    return estimates.assign(lower=bounds[:, 0], upper=bounds[:, 1])


def with_failures(checks: pd.DataFrame, draws: Floats) -> tuple[pd.DataFrame, list[str]]:
    """The checks with each case's `failed_draws`, and what to say of the intervals."""
    by_case = draws.reshape(len(draws), len(checks), draws.shape[1] // len(checks))
    failed = np.isnan(by_case).all(axis=2).sum(axis=0) * checks["problem"].isna()
    checks, notes = checks.assign(failed_draws=failed), []
    for (model, entry), count in checks.groupby(["model", "entry"], sort=False)["failed_draws"].max().items():
        if count:
            notes.append(
                f"{count} of {len(draws)} draws from {model} with {entry} entry have no equilibrium, usually because "
                "demand slopes upwards or the nesting parameter leaves [0, 1). The intervals omit them, and so are "
                "too narrow."
            )
    if 0 < len(draws) < 39:
        notes.append(f"With {len(draws)} draws a 95% interval is only their range, and covers less. Use 39 or more.")
    return checks, notes


def split_tables(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The totals, the changes by firm and the diversion ratios, which are the same for all `brands`."""
    unused = {"total": ["firm_ids", "to"], "firm": ["to"], "diversion": ["brands", "measure"]}
    total, firms, diversion = (
        table[table["table"] == name].drop(columns=["table", *columns]).reset_index(drop=True)
        for name, columns in unused.items()
    )
    diversion = diversion.dropna(subset="estimate").drop_duplicates(["model", "entry", "markets", "firm_ids", "to"])
    return total, firms, diversion.reset_index(drop=True)
