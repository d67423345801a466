"""Whether an estimate may be relied on. It reads plain CSV, so that the console can ask without loading pandas."""

import csv
import math
from collections.abc import Iterator, Mapping
from pathlib import Path

from latent_entry.report.formats import number, percent, with_minus
from latent_entry.report.labels import UNCORRECTED

LEVEL = 0.05
WEAK_F = 10  # the usual rule of thumb
MANY_NEGATIVE = 0.2  # of the implied costs
READS = ("demand", "demand_fit", "cost_fit", "entry_fit", "instruments", "weak_instruments")

_F_TESTS = {"first_stage_f": "first-stage F", "conditional_f": "conditional first-stage F"}
_Rows = list[dict[str, str]]


def doubts(files: Mapping[str, str | Path], model: str) -> list[str]:
    """A clause for each check that the model's estimate fails, the gravest first. With none, it may be relied on.

    `files` are the result files by the keys in `READS`. A check of the instruments must pass at every level of
    clustering.
    """
    rows = {key: _rows(files.get(key), model) for key in READS}
    if any(row["problem"] for row in rows["demand_fit"]):
        return ["it describes no valid demand"]
    clauses = []
    if model not in UNCORRECTED and any(_number(row["controls"]) == 0 for row in rows["demand_fit"]):
        clauses.append("it finds nothing to correct with, and equals 2SLS")
    if any(row["converged"] != "True" for row in rows["entry_fit"]):
        clauses.append("its first step did not converge")
    facts = [row["calibrated_to"] for row in rows["demand_fit"] if row.get("calibrated_to")]
    clauses += [f"it is calibrated to {with_minus(fact)}, which we take on trust" for fact in facts]
    if not facts and (not rows["demand"] or math.isnan(_number(rows["demand"][0]["std_error"]))):
        clauses.append("it has no standard error")
    # A calibrated logit without nests instruments nothing.
    if not facts or any(row["term"] for row in rows["instruments"]):
        clauses += _strength(rows["instruments"])
    clauses += _validity(rows["instruments"], rows["weak_instruments"])
    clauses += _costs(rows["demand_fit"], rows["cost_fit"])
    return list(dict.fromkeys(clauses))


def _strength(tests: _Rows) -> Iterator[str]:
    statistics = [(_number(row["statistic"]), _F_TESTS[row["test"]]) for row in tests if row["test"] in _F_TESTS]
    if not statistics or any(math.isnan(statistic) for statistic, _ in statistics):
        yield "the instruments’ strength cannot be tested"
        return
    smallest, name = min(statistics)
    # With one endogenous regressor the two tests are the same.
    if len({row.get("term") for row in tests if row["test"] in _F_TESTS}) == 1:
        name = _F_TESTS["first_stage_f"]
    if smallest < WEAK_F:
        shown = min(smallest, WEAK_F - 0.1)  # So that 9.96 does not print as the threshold.
        yield f"the instruments are weak ({name} of {number(shown, 1)})"


def _validity(tests: _Rows, checks: _Rows) -> Iterator[str]:
    if any(_number(row["p_value"]) < LEVEL for row in tests if row["test"] == "hansen_j"):
        yield "the over-identification test rejects"
    for row in checks:
        if row["status"] in ("empty", "unbounded"):
            yield f"its Anderson–Rubin confidence set is {row['status']}"
        elif row["problem"] and row["check"] == "anderson_rubin":
            yield "it lies outside its Anderson–Rubin confidence set"
        elif "single instrument" in row["problem"]:
            yield "it depends on a single instrument"
        elif row["problem"]:
            yield "the instruments’ strength cannot be tested"


def _costs(demand_fit: _Rows, cost_fit: _Rows) -> Iterator[str]:
    for demand, costs in zip(demand_fit, cost_fit, strict=False):
        # The cost regression takes the rows whose cost is positive.
        negative = 1 - _number(costs["observations"]) / _number(demand["observations"])
        if costs["problem"]:
            yield "too few of its implied marginal costs are positive"
        elif negative > MANY_NEGATIVE:
            yield f"{percent(negative, 0)} of its implied marginal costs are negative"


def _rows(path: str | Path | None, model: str) -> _Rows:
    if path is None or not Path(path).is_file():
        return []
    with Path(path).open(encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file) if row["model"] == model]


def _number(cell: str) -> float:
    return float(cell) if cell else math.nan
