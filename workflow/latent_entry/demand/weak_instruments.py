"""Whether the price coefficient survives weak or doubtful instruments.

The price is the first endogenous regressor. Errors are clustered, and take the selection controls as known and every
instrument as valid. The bootstrap assumes neither, so its errors are larger where Hansen's test rejects.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from latent_entry.arrays import Integers
from latent_entry.demand.anderson_rubin import ConfidenceSet, anderson_rubin
from latent_entry.demand.conditioning import independent_columns
from latent_entry.demand.instruments import NetEquation, too_few_clusters
from latent_entry.demand.regression import Equation, Regression
from latent_entry.errors import IdentificationError

MOVED = 2.0  # standard errors by which dropping an instrument may move the estimate
INFLATED = 2.0  # and the factor by which it may raise the error


@dataclass(frozen=True)
class PriceEstimate:
    """Of the price coefficient. Both are NaN if it is not identified."""

    value: float = math.nan
    std_error: float = math.nan


@dataclass(frozen=True)
class InstrumentChecks:
    two_stage: PriceEstimate
    anderson_rubin: ConfidenceSet
    liml: PriceEstimate | None
    without: list[PriceEstimate]
    """2SLS without each excluded instrument in turn."""
    clusters: int
    instruments: int
    """Those that are independent."""
    surplus: int
    """Of those over the endogenous regressors."""


def check_instruments(
    regression: Regression, equation: Equation, clusters: Integers, level: float = 0.95, *, with_liml: bool = True
) -> InstrumentChecks:
    """Every check on one equation. Loading linearmodels for LIML takes longer than all the rest."""
    if not equation.endogenous:
        raise IdentificationError("An equation without endogenous regressors has no instruments to check.")
    regression.coefficients(equation)  # It names the cause if the equation is not identified.
    net = NetEquation.of(regression, equation, clusters)
    estimate = two_stage(net)
    count = net.instruments().shape[1]
    return InstrumentChecks(
        two_stage=estimate,
        anderson_rubin=anderson_rubin(net, estimate.value, estimate.std_error, level),
        liml=liml(net) if with_liml else None,
        without=[two_stage(net, [place]) for place in range(net.excluded.shape[1])],
        clusters=net.sums.shape[0],
        instruments=count,
        surplus=count - equation.endogenous,
    )


def two_stage(net: NetEquation, without: Sequence[int] = ()) -> PriceEstimate:
    """2SLS, leaving some excluded instruments out altogether."""
    instruments = net.instruments(without)
    count = net.endogenous.shape[1]
    fitted = instruments @ (instruments.T @ net.endogenous)
    gram = fitted.T @ fitted
    if len(independent_columns(gram, net.squares[1 : 1 + count])[0]) < count:
        return PriceEstimate()
    pulls = fitted @ np.linalg.inv(gram)
    slopes = net.outcome @ pulls
    by_cluster = net.sums @ (pulls[:, 0] * (net.outcome - net.endogenous @ slopes))
    return PriceEstimate(float(slopes[0]), float(np.linalg.norm(by_cluster)) if len(by_cluster) > 1 else math.nan)


def liml(net: NetEquation) -> PriceEstimate:
    """Limited-information maximum likelihood, which weak instruments bias less than they do 2SLS."""
    from linearmodels.iv import IVLIML

    # linearmodels judges rank in the units that it is given, so every column gets unit length.
    outcome_length = np.linalg.norm(net.outcome)
    lengths = np.linalg.norm(net.endogenous, axis=0)
    if not (outcome_length > 0 and lengths.all()):
        return PriceEstimate()
    try:
        model = IVLIML(net.outcome / outcome_length, None, net.endogenous / lengths, net.instruments())
        fit = model.fit(cov_type="clustered", clusters=net.clusters)
    except (ValueError, np.linalg.LinAlgError):
        return PriceEstimate()
    unit = outcome_length / lengths[0]
    std_error = float(unit * fit.std_errors.iloc[0]) if net.clusters.any() else math.nan
    return PriceEstimate(float(unit * fit.params.iloc[0]), std_error)


def failures(checks: InstrumentChecks, names: Sequence[str] | None = None) -> dict[str, str]:
    """A sentence for each check that fails, under few_clusters, empty, unbounded, outside or one_instrument.

    `names` are those of the excluded instruments.
    """
    if too_few_clusters(checks.clusters, checks.instruments):
        few = f"{checks.clusters} clusters are too few to test {checks.instruments} instruments"
        return {"few_clusters": f"{few}, so their strength is unknown and the standard errors are unreliable."}
    sentences = {}
    region = checks.anderson_rubin
    subject = f"{100 * region.level:g}% Anderson–Rubin set for the price coefficient"
    if region.status == "empty":
        sentences["empty"] = f"The {subject} is empty: the instruments contradict each other or the model."
    elif region.status == "unbounded":
        sentences["unbounded"] = f"The {subject} is unbounded: the instruments are too weak to bound it."
    if region.intervals and checks.two_stage.value not in region:
        sentences["outside"] = f"The estimate, {checks.two_stage.value:.2f}, lies outside the {subject}."

    if names is None:
        names = [f"instrument {place + 1}" for place in range(len(checks.without))]
    losses = []
    for name, rest in zip(names, checks.without, strict=True):
        loss = _loss(checks.two_stage, rest)
        if loss:
            losses.append(f"without {name} it {loss}")
    # With no instrument to spare, each is needed by construction.
    if checks.surplus and losses:
        sentences["one_instrument"] = (
            f"The price coefficient, {_shown(checks.two_stage)}, depends on a single instrument: {'; '.join(losses)}."
        )
    return sentences


def _loss(full: PriceEstimate, rest: PriceEstimate) -> str | None:
    if math.isnan(rest.value):
        return "is not identified"
    moved = abs(rest.value - full.value) > MOVED * full.std_error
    return f"is {_shown(rest)}" if moved or rest.std_error > INFLATED * full.std_error else None


def _shown(estimate: PriceEstimate) -> str:
    return f"{estimate.value:.2f} (analytic error {estimate.std_error:.2f})"
