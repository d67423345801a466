"""Hausman-type comparisons of two estimators from their common bootstrap draws."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from latent_entry.arrays import Floats
from latent_entry.inference.bootstrap import complete, tamed


@dataclass(frozen=True)
class HausmanTest:
    statistic: float
    df: int
    p_value: float


def hausman_test(difference: Floats, drawn: Floats, against: Floats) -> HausmanTest:
    """H(A, B) = Δ′ V_AB⁻¹ Δ, where V_AB is the covariance of Δ's draws. The degrees of freedom are its rank."""
    usable = tamed(complete(np.hstack([drawn - against, drawn])))
    draws, own = np.hsplit(usable, 2)
    if len(draws) <= len(difference) or not np.isfinite(difference).all():
        return HausmanTest(np.nan, len(difference), np.nan)
    scale = draws.std(axis=0, ddof=1)
    # Estimators that coincide differ by rounding, which is no evidence.
    scale[scale <= 1e-6 * own.std(axis=0)] = np.inf
    values, vectors = np.linalg.eigh(np.atleast_2d(np.cov(draws / scale, rowvar=False)))
    kept = values > 1e-12
    components = (difference / scale) @ vectors[:, kept]
    statistic = float((components**2 / values[kept]).sum())
    rank = int(kept.sum())
    return HausmanTest(statistic, rank, float(chdtrc(rank, statistic)) if rank else np.nan)
