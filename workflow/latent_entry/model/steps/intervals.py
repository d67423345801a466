"""A counterfactual's estimates and draws as tables with intervals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats
from latent_entry.inference.bootstrap import complete
from latent_entry.methods import label
from latent_entry.model.results.printing import require_level
from latent_entry.model.steps.measure_layout import KEYS

_NUMBERS = ["estimate", "lower", "upper"]
_LEVELS = ["unit", "before", "after", "level_unit"]


@dataclass(frozen=True)
class EffectTables:
    totals: pd.DataFrame
    firms: pd.DataFrame
    diversion: pd.DataFrame
    pressure: pd.DataFrame


def effect_tables(estimates: pd.DataFrame, draws: Floats, level: float = 0.95) -> EffectTables:
    """Diversion is the same for all `brands`, and pressure also for each kind of entry, so they are given once."""
    table = _with_intervals(estimates, draws, level)

    def part(name: str, keys: list[str], more: list[str]) -> pd.DataFrame:
        rows = table.loc[table["table"] == name, [*keys, *_NUMBERS, *more]]
        if "brands" not in keys:
            rows = rows.dropna(subset="estimate").drop_duplicates(keys)
        return rows.reset_index(drop=True)

    return EffectTables(
        part("total", [*KEYS, "markets", "measure"], _LEVELS),
        part("firm", [*KEYS, "markets", "firm_ids", "measure"], _LEVELS),
        part("diversion", ["model", "entry", "markets", "firm_ids", "to"], ["unit"]),
        part("pressure", ["model", "firm_ids", "measure"], ["unit"]),
    )


def _with_intervals(estimates: pd.DataFrame, draws: Floats, level: float) -> pd.DataFrame:
    """Percentile intervals, placed so that few draws do not make them too short. Failed draws are counted apart."""
    tail = (1 - require_level(level)) / 2
    bounds = np.full((len(estimates), 2), np.nan)
    for row in np.flatnonzero(estimates["estimate"].notna()):
        drawn = complete(draws[:, [row]])
        if len(drawn) > 1:
            bounds[row] = np.quantile(drawn, [tail, 1 - tail], method="weibull")
    return estimates.assign(lower=bounds[:, 0], upper=bounds[:, 1])


def with_failures(checks: pd.DataFrame, draws: Floats) -> tuple[pd.DataFrame, list[str]]:
    """The checks with each case's `failed_draws`, and what to say of the intervals."""
    by_case = draws.reshape(len(draws), len(checks), draws.shape[1] // len(checks))
    failed = np.isnan(by_case).all(axis=2).sum(axis=0)
    checks = checks.assign(failed_draws=np.where(checks["problem"].isna(), failed, 0))
    notes = []
    for (model, entry), count in checks.groupby(["model", "entry"], sort=False)["failed_draws"].max().items():
        if count:
            notes.append(
                f"{label(model)}: {count} of {len(draws)} draws with {entry} entry have no equilibrium, usually "
                "because demand slopes upwards or the nesting parameter leaves [0, 1). The intervals omit them, and so "
                "are too narrow."
            )
    if 0 < len(draws) < 39:
        notes.append(f"With {len(draws)} draws a 95% interval is only their range, and covers less. Use 39 or more.")
    return checks, notes
