"""Reasons not to rely on an estimate of demand, and checks that do not trust the instruments' strength."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import Integers
from latent_entry.demand.instruments import NetEquation
from latent_entry.demand.weak_instruments import check_instruments, failures
from latent_entry.model.inputs.formulas import effect_doubts
from latent_entry.model.steps.second_step import SecondStep

WEAK_F = 10.0
FEW_CLUSTERS = 30
ROWS_A_CONTROL = 10
_RUNAWAY = 5  # times the whole range of ln(s/s0), which no real selection bias can reach
CHECK_COLUMNS = ["check", "instrument", "estimate", "std_error", "lower", "upper", "status", "problem"]
_SHOWN_AT = {"few_clusters": "2sls", "one_instrument": "2sls"}  # Other failures are the Anderson–Rubin set's.


def identification_doubts(step: SecondStep, strength: pd.Series) -> Iterator[str]:
    """`strength` has the conditional F of each endogenous term."""
    if strength.isna().any():
        yield "There are too few clusters to test this many instruments, so they may be weak."
    elif strength.min() < WEAK_F:
        weakest = min(strength.min(), WEAK_F - 0.1)  # Rounding must not show it as enough.
        yield f"The instruments are weak for {strength.idxmin()}: conditional F = {weakest:.1f}."
    corrected_rows = int((step.design.data.products >= 0).sum())
    if corrected_rows < ROWS_A_CONTROL * step.control_count:
        yield (
            f"There are {step.control_count:,} selection controls for {corrected_rows:,} offered rows, so they fit "
            "noise. Let products share them with `groups`."
        )
    yield from _runaway_bias(step)


def _runaway_bias(step: SecondStep) -> Iterator[str]:
    """A control that hardly varies acts as a second fixed effect, and the two cancel at any size."""
    sizes = np.abs(step.fit.selection_bias)
    runaway = sizes > _RUNAWAY * np.ptp(step.design.data.outcome)
    if runaway.any():
        sample = step.design.sample
        firms = sample.firm_ids[np.unique(sample.firms[sample.offered][runaway])]
        yield (
            f"The fitted selection bias of {', '.join(map(str, firms))} reaches {sizes.max():,.0f} in size, far beyond "
            "the range of the data. Their selection controls hardly vary, so their selection bias, type means and "
            "expected profits mean nothing."
        )


def sample_doubts(step: SecondStep, draws: int) -> Iterator[str]:
    clusters = len(np.unique(step.design.sample.clusters[step.system.data.markets]))
    if clusters < FEW_CLUSTERS and (draws or step.estimator.instrumented):
        yield (
            f"Only {clusters} clusters have sales. With fewer than {FEW_CLUSTERS}, standard errors tend to be too "
            "small, and tests of the instruments are unreliable."
        )
    for terms in step.design.formulas:
        yield from terms.losses()
    _, _, fixed_effects = step.design.written
    yield from effect_doubts(fixed_effects, step.design.sample, "fixed_effects")
    lost = _lost_instruments(step) if step.estimator.instrumented else []
    if lost:
        yield (
            f"The instruments {', '.join(lost)} are left out: they only repeat other instruments, the "
            "regressors, the fixed effects or the selection controls."
        )


def _lost_instruments(step: SecondStep) -> list[str]:
    data = step.system.data
    kept = NetEquation.of(data.regression, step.equation, data.markets).independent()
    return [name for place, name in enumerate(step.design.instruments) if place not in kept]


def instrument_checks(step: SecondStep, clusters: Integers, level: float = 0.95) -> pd.DataFrame:
    """Rows `2sls`, `liml`, `anderson_rubin` (one for each interval of the set) and `without` (each instrument)."""
    data = step.system.data
    names = list(step.design.instruments)
    checks = check_instruments(data.regression, step.equation, clusters[data.markets], level)

    rows = [*_estimate_row("2sls", checks.two_stage), *_estimate_row("liml", checks.liml)]
    region = checks.anderson_rubin
    for lower, upper in region.intervals or [(np.nan, np.nan)]:
        rows.append({"check": "anderson_rubin", "status": region.status, "lower": lower, "upper": upper})
    for name, estimate in zip(names, checks.without, strict=True):
        rows += _estimate_row("without", estimate, name)

    for failure, sentence in failures(checks, names).items():
        check = _SHOWN_AT.get(failure, "anderson_rubin")
        row = next(row for row in rows if row["check"] == check)
        row["problem"] = f"{row.get('problem', '')} {sentence}".strip()
    return pd.DataFrame(rows, columns=CHECK_COLUMNS)


def _estimate_row(check: str, estimate: Any, instrument: str | None = None) -> list[dict[str, Any]]:
    """No row if there is no such estimate."""
    if estimate is None:
        return []
    return [{"check": check, "instrument": instrument, "estimate": estimate.value, "std_error": estimate.std_error}]
