"""Bertrand–Nash pricing under nested-logit demand.

Arrays are products × markets, so that every operation runs along many markets at once.
"""

from dataclasses import dataclass

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.errors import InputError

FOC_TOLERANCE = 1e-8
_MAX_ITERATIONS = 20_000


@dataclass(frozen=True)
class Equilibrium:
    """Prices and shares (zero for absent products), and the largest first-order-condition error."""

    prices: Floats
    shares: Floats
    foc_error: float


def demand_problem(alpha: float, sigma: float) -> str | None:
    """Why margins and prices have no meaning at these parameters, if they have none."""
    if not alpha < 0:
        return f"the price coefficient ({alpha:.3f}) is not negative"
    if not 0 <= sigma < 1:
        return f"the nesting parameter ({sigma:.3f}) is outside [0, 1)"
    return None


def nested_shares(utility: Floats, sigma: float, nests: Integers | None = None) -> tuple[Floats, Floats]:
    """Market shares s_j and within-nest shares s_j|g from mean utilities δ, −inf where absent."""
    members: list[slice | Booleans] = [slice(None)] if nests is None else [nests == g for g in np.unique(nests)]
    within, log_sums = np.empty_like(utility), []
    for rows in members:
        scaled = utility[rows] / (1 - sigma)
        top = np.maximum(scaled.max(axis=0), -1e300)
        weights = np.exp(scaled - top)
        total = np.maximum(weights.sum(axis=0), 1e-300)
        within[rows] = weights / total
        log_sums.append((1 - sigma) * (top + np.log(total)))
    inclusive = np.array(log_sums)
    top = np.maximum(inclusive.max(axis=0), 0)
    nest_shares = np.exp(inclusive - top)
    nest_shares /= np.exp(-top) + nest_shares.sum(axis=0)
    shares = np.empty_like(utility)
    for rows, nest_share in zip(members, nest_shares, strict=True):
        shares[rows] = within[rows] * nest_share
    return shares, within


def bertrand_equilibrium(
    quality: Floats,
    costs: Floats,
    active: Booleans,
    alpha: float,
    sigma: float,
    *,
    nests: Integers | None = None,
    owners: Integers | None = None,
    fixed: Booleans | None = None,
) -> Equilibrium:
    """Solve every market's first-order conditions.

    `quality` is δ − αp. `nests`, `owners` and `fixed` have one entry a product; by default there is one
    nest and each product has its own firm. A `fixed` product charges its entry in `costs` whatever rivals do.
    """
    if problem := demand_problem(alpha, sigma):
        raise InputError(f"Bertrand prices do not exist: {problem}.")
    at_cost = np.where(active, quality + alpha * costs, -np.inf)
    chooses = active if fixed is None else active & ~fixed[:, None]
    same_firm = same_cell = None
    if owners is not None:
        same_firm = (owners[:, None] == owners).astype(float)
        same_cell = same_firm if nests is None else same_firm * (nests[:, None] == nests)

    def best_margins(margins: Floats, shares: Floats, within: Floats) -> Floats:
        # The first-order conditions in the fixed-point form of Morrow and Skerlos (2011), times −α.
        firm, cell = shares * margins, within * margins
        if same_firm is not None and same_cell is not None:
            firm, cell = same_firm @ firm, same_cell @ cell
        return (1 - sigma) * (1 + firm) + sigma * cell

    margins = chooses.astype(float)
    unsettled = np.arange(active.shape[1])
    for _ in range(_MAX_ITERATIONS):
        if not unsettled.size:
            break
        # `take` keeps markets contiguous in memory; indexing would not, and every sum over products would crawl.
        utility, free, current = (values.take(unsettled, axis=1) for values in (at_cost, chooses, margins))
        for _ in range(4):  # Settled markets are set aside only now and then, since that copies.
            previous = current
            current = free * best_margins(current, *nested_shares(utility - current, sigma, nests))
        margins[:, unsettled] = current
        unsettled = unsettled[np.abs(current - previous).max(axis=0) > 1e-10 * (1 - sigma)]

    shares, within = nested_shares(at_cost - margins, sigma, nests)
    # This is ∂profit/∂p_j divided by s_j.
    errors = chooses * (best_margins(margins, shares, within) - margins) / (1 - sigma)
    foc_error = float(np.abs(errors).max(initial=0))
    if not foc_error <= FOC_TOLERANCE:
        raise InputError(
            f"Bertrand prices miss their first-order conditions by {foc_error:.1e} at a price coefficient of "
            f"{alpha:.4g} and a nesting parameter of {sigma:.4g}."
        )
    return Equilibrium(np.where(active, costs - margins / alpha, 0.0), shares, foc_error)
