"""Reasons not to rely on an estimate of demand, as sentences."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from latent_entry.demand.instruments import NetEquation
from latent_entry.demand.regression import independent_columns
from latent_entry.model.steps.second_step import SecondStep

WEAK_F = 10.0
FEW_CLUSTERS = 30
ROWS_A_CONTROL = 10


def identification_doubts(step: SecondStep, strength: pd.Series) -> Iterator[str]:
    """`strength` has the conditional F of each endogenous term."""
    if strength.isna().any():
        yield "There are too few clusters to test this many instruments, so they may be weak."
    elif strength.min() < WEAK_F:
        yield f"The instruments are weak for {strength.idxmin()}: conditional F = {strength.min():.1f}."
    if (rows := int((step.design.data.products >= 0).sum())) < ROWS_A_CONTROL * step.control_count:
        yield (
            f"There are {step.control_count:,} selection controls for {rows:,} offered rows, so they fit noise. "
            "Let products share them with `groups`."
        )


def sample_doubts(step: SecondStep, draws: int) -> Iterator[str]:
    data = step.system.data
    clusters = len(np.unique(step.design.sample.clusters[data.markets]))
    if clusters < FEW_CLUSTERS and (draws or step.estimator.instrumented):
        yield (
            f"Only {clusters} clusters have sales. With fewer than {FEW_CLUSTERS}, standard errors tend to be too "
            "small, and tests of the instruments are unreliable."
        )
    for terms in step.design.formulas:
        yield from terms.losses()
    if step.estimator.instrumented:
        net = NetEquation.of(data.regression, step.equation, data.markets)
        kept = independent_columns(net.excluded.T @ net.excluded, net.squares[1 + len(data.endogenous) :])[0]
        if lost := [name for place, name in enumerate(step.design.instruments) if place not in kept]:
            yield (
                f"The instruments {', '.join(lost)} are left out: they only repeat other instruments, the "
                "regressors, the fixed effects or the selection controls."
            )
