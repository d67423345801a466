"""From replications to tables. A column ending in _se is a Monte Carlo standard error.

Statistics cover the replications without a problem; `failures` counts the rest, and `replications` all of them.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

LEVEL = 0.05
RIVALS = ("2sls", "heckman", "mixture2", "pooled")
"""An estimator's RMSE in a design is set against the best of these."""
MOST_TYPES = 4
RELATIVE_TARGET = 0.15  # how near an entry cost should come
SHARE_TARGET = 0.10  # and the unobservables' share
BOOTSTRAP_COLUMNS = ["design", "model", "term", "linearised", "refitted", "sampling_sd", "replications"]
BOOTSTRAP_COLUMNS += ["ratio", "ratio_se", "linearised_coverage", "refitted_coverage"]
_ACCURACY = ["truth", "mean", "bias", "bias_se", "rmse", "rmse_se", "replications", "failures"]
_COVERAGE = ["coverage", "coverage_se"]


def estimator_table(records: pd.DataFrame) -> pd.DataFrame:
    """The Hausman test compares a correction with 2SLS on the price and nesting coefficients; `_all` on all terms."""
    rows = []
    for keys, group, usable in _groups(records, "demand", ["design", "model", "term"]):
        rows.append(
            keys
            | _accuracy(group, usable)
            | _share("coverage", _covered(usable, "std_error"))
            | _share("hausman_rejection", _rejections(usable["hausman"]))
            | _share("hausman_all_rejection", _rejections(usable["hausman_all"]))
            | {
                "sampling_sd": usable["estimate"].std(),
                "median_std_error": usable["std_error"].median(),
                "failed_draws": int(group["failed_draws"].sum()),
                "markets": group["markets"].iloc[0],
            }
        )
    return pd.DataFrame(rows)


def overall_table(estimators: pd.DataFrame) -> pd.DataFrame:
    """From the `estimator_table`, each estimator's score for the price coefficient over the designs with all RIVALS.

    `coverage` is the mean over designs, and `relative_rmse` the geometric mean of its RMSE over the best rival's.
    """
    price = estimators[estimators["term"] == "price"].set_index(["design", "model"])
    rmse = price["rmse"].unstack(sort=False).dropna(subset=list(RIVALS)).dropna(axis=1)
    relative = rmse.div(rmse[list(RIVALS)].min(axis=1), axis=0)
    scored = price.loc[rmse.index].groupby("model")
    columns = {
        "designs": len(rmse),
        "coverage": scored["coverage"].mean(),
        "coverage_se": scored["coverage_se"].agg(np.linalg.norm) / len(rmse),
        "lowest_coverage": scored["coverage"].min(),
        "relative_rmse": np.exp(np.log(relative).mean()),
        "highest_relative_rmse": relative.max(),
    }
    return pd.DataFrame(columns).loc[rmse.columns].rename_axis("model").reset_index()


def type_table(records: pd.DataFrame) -> pd.DataFrame:
    """How often each rule picks each L. `true_types` is empty where no finite mixture is true."""
    rows = []
    for keys, group, _ in _groups(records, "types", ["design", "term"]):
        rule = {"design": keys["design"], "rule": keys["term"], "true_types": group["truth"].iloc[0]}
        for types in range(1, MOST_TYPES + 1):
            share = _share("share", group["estimate"] == types)
            rows.append({**rule, "chosen": types, **share, "replications": len(group)})
    return pd.DataFrame(rows).astype({"true_types": "Int64"})


def supply_table(records: pd.DataFrame) -> pd.DataFrame:
    """A payoff's truth varies a little between replications, with the markets that are served; this is its mean."""
    rows = [keys | _accuracy(group, usable) for keys, group, usable in _groups(records, "supply", ["term"])]
    columns = ["term", "truth", "mean", "bias", "bias_se", "rmse", "replications", "failures", "median_bias"]
    return pd.DataFrame(rows, columns=columns)


def entry_cost_table(records: pd.DataFrame) -> pd.DataFrame:
    """`within_target` is the share of samples within 15% of the truth, or for the unobservables' share within 0.10."""
    rows = []
    for keys, group, usable in _groups(records, "entry_costs", ["model", "term", "firm"]):
        target = SHARE_TARGET if keys["term"] == "unobservables" else RELATIVE_TARGET * usable["truth"]
        near = _share("within_target", (usable["estimate"] - usable["truth"]).abs() <= target)
        rows.append(keys | _accuracy(group, usable) | near | _interval_coverage(usable))
    table = pd.DataFrame(
        rows, columns=["model", "term", "firm", *_ACCURACY, "within_target", "within_target_se", *_COVERAGE]
    )
    return table.rename(columns={"model": "method", "term": "measure"})


def merger_table(records: pd.DataFrame) -> pd.DataFrame:
    """`closer` is the share of samples nearer the truth than 2SLS with fixed entry, among those that have both."""
    records = records[records["part"] == "merger"].assign(miss=lambda rows: (rows["estimate"] - rows["truth"]).abs())
    sample = ["replication", "scope", "term"]
    rows = []
    uncorrected = records[records["model"] == "2sls"].set_index(sample)["miss"]
    for keys, group, usable in _groups(records, "merger", ["model", "entry", "scope", "term"]):
        gains = (uncorrected - usable.set_index(sample)["miss"]).dropna()
        closer = {} if keys["model"] == "2sls" else _share("closer", gains > 0)
        draws = {"level": group["level"].iloc[0], "failed_draws": int(group["failed_draws"].sum())}
        rows.append(keys | _accuracy(group, usable) | closer | _interval_coverage(usable) | draws)
    columns = [
        "model",
        "entry",
        "scope",
        "term",
        *_ACCURACY,
        "closer",
        "closer_se",
        *_COVERAGE,
        "level",
        "failed_draws",
    ]
    return pd.DataFrame(rows, columns=columns).rename(columns={"scope": "markets", "term": "measure"})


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
    records = records[records["part"] == "demand"]
    reach = ndtri(1 - LEVEL / 2) * records["std_error"]
    rows = records.assign(lower=records["estimate"] - reach, upper=records["estimate"] + reach)
    columns = ["design", "markets", "replication", "model", "term", "truth", "estimate", "std_error", "lower", "upper"]
    return rows[columns].assign(problem=rows["problem"].fillna(rows["warning"]))


def extension_table(rows: pd.DataFrame) -> pd.DataFrame:
    """A replication without an interval counts as not covering."""
    table = []
    names = ["design", "markets", "model", "term"]
    for keys, group in rows.groupby(names, sort=False):
        usable = group.dropna(subset="estimate")
        accuracy = _accuracy(group, usable)
        statistics = {
            "truth": accuracy["truth"],
            "mean": accuracy["mean"],
            "bias": accuracy["bias"],
            "bias_error": accuracy["bias_se"],
            "std_dev": usable["estimate"].std(),
            "mean_std_error": group["std_error"].mean(),
            "coverage": _covered(group, "std_error").mean(),
            "replications": len(group),
            "failed": accuracy["failures"],
            "warned": usable["problem"].notna().sum(),
            "data": "simulated",
            "rmse": accuracy["rmse"],
        }
        table.append(dict(zip(names, keys, strict=True)) | statistics)
    return pd.DataFrame(table)


def _groups(
    records: pd.DataFrame, part: str, keys: list[str]
) -> Iterator[tuple[dict[str, Any], pd.DataFrame, pd.DataFrame]]:
    for values, group in records[records["part"] == part].groupby(keys, sort=False):
        yield dict(zip(keys, values, strict=True)), group, group[group["problem"].isna()]


def _accuracy(group: pd.DataFrame, usable: pd.DataFrame) -> dict[str, float]:
    errors = usable["estimate"] - usable["truth"]
    rmse = np.sqrt((errors**2).mean())
    truths = group["truth"]
    return {
        "truth": truths.iloc[0] if truths.nunique() == 1 else truths.mean(),
        "replications": len(group),
        "failures": len(group) - len(usable),
        "bias": errors.mean(),
        "bias_se": errors.sem(),
        "rmse": rmse,
        "rmse_se": (errors**2).sem() / (2 * rmse),
        "median_bias": errors.median(),
        "mean": usable["estimate"].mean(),
    }


def _rejections(p_values: pd.Series) -> pd.Series:
    """A correction that equals 2SLS in some sample has no test there, which counts as no rejection."""
    return (p_values if p_values.notna().any() else p_values.dropna()) < LEVEL


def _covered(rows: pd.DataFrame, error: str) -> pd.Series:
    return (rows["estimate"] - rows["truth"]).abs() <= ndtri(1 - LEVEL / 2) * rows[error]


def _interval_coverage(rows: pd.DataFrame) -> dict[str, float]:
    """Nothing for an estimator without intervals. Otherwise a sample without one counts as not covering."""
    if rows["lower"].isna().all():
        return {}
    return _share("coverage", rows["truth"].between(rows["lower"], rows["upper"]))


def _share(name: str, events: pd.Series) -> dict[str, float]:
    share = events.mean() if len(events) else np.nan
    return {name: share, f"{name}_se": np.sqrt(share * (1 - share) / max(len(events), 1))}
