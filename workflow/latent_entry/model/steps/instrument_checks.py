"""Checks of the price coefficient that do not trust the instruments' strength, as a table."""

from typing import Any

import pandas as pd

from latent_entry.arrays import Integers
from latent_entry.demand.weak_instruments import check_instruments, failures
from latent_entry.model.steps.second_step import SecondStep

COLUMNS = ["check", "instrument", "estimate", "std_error", "lower", "upper", "status", "problem"]
_SHOWN_AT = {"few_clusters": "2sls", "one_instrument": "2sls"}  # Other failures are the Anderson–Rubin set's.


def instrument_checks(step: SecondStep, clusters: Integers, level: float = 0.95) -> pd.DataFrame:
    """Rows `2sls`, `liml`, `anderson_rubin` (one for each interval of the set) and `without` (each instrument)."""
    data, names = step.system.data, list(step.design.instruments)
    found = check_instruments(data.regression, step.equation, clusters[data.markets], level)
    estimates: list[Any] = [("2sls", None, found.two_stage), ("liml", None, found.liml)]
    estimates += [("without", name, estimate) for name, estimate in zip(names, found.without, strict=True)]
    rows: list[dict[str, Any]] = [
        {"check": check, "instrument": name, "estimate": estimate.value, "std_error": estimate.std_error}
        for check, name, estimate in estimates
        if estimate is not None
    ]
    region = found.anderson_rubin
    ends = [{"lower": lower, "upper": upper} for lower, upper in region.intervals] or [{}]
    rows[2:2] = [{"check": "anderson_rubin", "status": region.status, **interval} for interval in ends]
    for key, sentence in failures(found, names).items():
        row = next(row for row in rows if row["check"] == _SHOWN_AT.get(key, "anderson_rubin"))
        row["problem"] = f"{row.get('problem', '')} {sentence}".strip()
    return pd.DataFrame(rows, columns=COLUMNS)
