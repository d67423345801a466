"""From replications to tables. A column ending in _se is a Monte Carlo standard error.

Statistics cover the replications without a problem; `failures` counts the rest, and `replications` all of them.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

LEVEL = 0.05
BOOTSTRAP_COLUMNS = ["design", "model", "term", "linearised", "refitted", "sampling_sd", "replications"]
BOOTSTRAP_COLUMNS += ["ratio", "ratio_se", "linearised_coverage", "refitted_coverage"]


def estimator_table(records: pd.DataFrame) -> pd.DataFrame:
    """The Hausman test compares a correction with 2SLS on the price and nesting coefficients; `_all` on all terms."""
    rows = []
    for keys, group, usable in _groups(records, "demand", ["design", "model", "term"]):
        rows.append(
            keys
            | _accuracy(group, usable)
            | _share("coverage", _covered(usable, "std_error"))
            | _share("hausman_rejection", usable["hausman"].dropna() < LEVEL)
            | _share("hausman_all_rejection", usable["hausman_all"].dropna() < LEVEL)
            | {
                "sampling_sd": usable["estimate"].std(),
                "median_std_error": usable["std_error"].median(),
                "failed_draws": int(group["failed_draws"].sum()),
            }
        )
    return pd.DataFrame(rows)


def type_table(records: pd.DataFrame) -> pd.DataFrame:
    """How often each rule picks each L. `true_types` is empty where no finite mixture is true."""
    rows = [
        {"design": keys["design"], "rule": keys["term"], "true_types": group["truth"].iloc[0], "chosen": types}
        | _share("share", group["estimate"] == types)
        for keys, group, _ in _groups(records, "types", ["design", "term"])
        for types in (1, 2, 3)
    ]
    return pd.DataFrame(rows).astype({"true_types": "Int64"})


def supply_table(records: pd.DataFrame) -> pd.DataFrame:
    """A payoff's truth varies a little between replications, with the markets that are served; this is its mean."""
    rows = [
        keys | _accuracy(group, usable) | {"mean": usable["estimate"].mean()}
        for keys, group, usable in _groups(records, "supply", ["term"])
    ]
    columns = ["term", "truth", "mean", "bias", "bias_se", "rmse", "replications", "failures", "median_bias"]
    return pd.DataFrame(rows, columns=columns)


def bootstrap_table(records: pd.DataFrame) -> pd.DataFrame:
    """Mean standard errors where both bootstraps ran on the same draws, beside the spread over all replications."""
    rows = []
    for keys, _, usable in _groups(records, "demand", ["design", "model", "term"]):
        both = usable.dropna(subset="refitted")
        if len(both):
            ratio = both["std_error"] / both["refitted"]
            values = both["std_error"].mean(), both["refitted"].mean(), usable["estimate"].std(), len(both)
            coverage = (_covered(both, error).mean() for error in ("std_error", "refitted"))
            rows.append([*keys.values(), *values, ratio.mean(), ratio.sem(), *coverage])
    return pd.DataFrame(rows, columns=BOOTSTRAP_COLUMNS)


def extension_rows(records: pd.DataFrame) -> pd.DataFrame:
    """Each replication's intervals. Here a `problem` is a failure or a warning."""
    reach = ndtri(1 - LEVEL / 2) * records["std_error"]
    rows = records.assign(lower=records["estimate"] - reach, upper=records["estimate"] + reach)
    columns = ["design", "markets", "replication", "model", "term", "truth", "estimate", "std_error", "lower", "upper"]
    return rows[columns].assign(problem=rows["problem"].fillna(rows["warning"]))


def extension_table(rows: pd.DataFrame) -> pd.DataFrame:
    """A replication without an interval counts as not covering."""
    table = []
    for keys, group in rows.groupby(names := ["design", "markets", "model", "term"], sort=False):
        found, usable = _accuracy(group, group.dropna(subset="estimate")), group.dropna(subset="estimate")
        values = [found["truth"], usable["estimate"].mean(), found["bias"], found["bias_se"], usable["estimate"].std()]
        values += [group["std_error"].mean(), _covered(group, "std_error").mean(), len(group), found["failures"]]
        table.append([*keys, *values, usable["problem"].notna().sum(), "simulated"])
    names += ["truth", "mean", "bias", "bias_error", "std_dev", "mean_std_error", "coverage", "replications", "failed"]
    return pd.DataFrame(table, columns=[*names, "warned", "data"])


def _groups(
    records: pd.DataFrame, part: str, keys: list[str]
) -> Iterator[tuple[dict[str, Any], pd.DataFrame, pd.DataFrame]]:
    for values, group in records[records["part"] == part].groupby(keys, sort=False):
        yield dict(zip(keys, values, strict=True)), group, group[group["problem"].isna()]


def _accuracy(group: pd.DataFrame, usable: pd.DataFrame) -> dict[str, float]:
    errors = usable["estimate"] - usable["truth"]
    rmse, truths = np.sqrt((errors**2).mean()), group["truth"]
    return {
        "truth": truths.iloc[0] if truths.nunique() == 1 else truths.mean(),
        "replications": len(group),
        "failures": len(group) - len(usable),
        "bias": errors.mean(),
        "bias_se": errors.sem(),
        "rmse": rmse,
        "rmse_se": (errors**2).sem() / (2 * rmse),
        "median_bias": errors.median(),
    }


def _covered(rows: pd.DataFrame, error: str) -> pd.Series:
    return (rows["estimate"] - rows["truth"]).abs() <= ndtri(1 - LEVEL / 2) * rows[error]


def _share(name: str, events: pd.Series) -> dict[str, float]:
    share = events.mean() if len(events) else np.nan
    return {name: share, f"{name}_se": np.sqrt(share * (1 - share) / max(len(events), 1))}
