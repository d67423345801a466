"""The main study and its variants in one table."""

from collections.abc import Sequence

import pandas as pd


def robustness_table(
    variants: Sequence[tuple[str, str]],
    demand: Sequence[pd.DataFrame],
    elasticities: Sequence[pd.DataFrame],
    entry_fit: Sequence[pd.DataFrame],
) -> pd.DataFrame:
    """Each (name, label)'s demand estimates, with their median own-price elasticity and first-step fit."""
    tables = []
    for (name, label), estimates, medians, fit in zip(variants, demand, elasticities, entry_fit, strict=True):
        own = medians[(medians["measure"] == "own_elasticity") & medians["airline"].isna()]
        table = estimates.merge(own[["model", "median"]].rename(columns={"median": "own_elasticity"}), how="left")
        table = table.merge(fit[["model", "objective", "converged"]], how="left")
        tables.append(table.assign(variant=name, label=label, markets=fit["markets"].iloc[0]))
    return pd.concat(tables, ignore_index=True)[["variant", "label", *table.columns, "markets"]]
