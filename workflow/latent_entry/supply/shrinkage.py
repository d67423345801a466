"""Empirical-Bayes shrinkage of the type means μ_jℓ, for their use in profits.

A product whose selection controls hardly vary has type means that are mostly noise, and profit is exponential
in them. So they are taken as draws around zero with a common spread, which is estimated from all products.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, optimize, sparse

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.demand.data import DemandData
from latent_entry.demand.regression import Equation, RegressionFit, independent_columns

BOUND = 3.0  # standard deviations of the offered products' unobservable, beyond which no type mean may lie


@dataclass(frozen=True)
class Shrunk:
    fit: RegressionFit
    """The same slopes, the shrunk control coefficients, and the fixed effects that go with them."""
    spread: float
    """The estimated standard deviation of the type means."""
    reliability: Floats
    """By product, the share of its means that the data decide; the rest is the pull towards zero."""
    bounded: Booleans
    """By product, whether its means were scaled down to the BOUND."""


def shrink_type_means(
    data: DemandData,
    equation: Equation,
    fit: RegressionFit,
    type_probabilities: Floats,
    clusters: Integers,
    weights: Floats | None = None,
    type_means: Callable[[Floats], Floats] | None = None,
) -> Shrunk:
    """`fit` is that of `equation` with these row `weights`, and `clusters` are the rows'.

    The first controls are those of `LatentTypes`, whose coefficients are the means of all types but the last. Any
    others are for selection within a type; their mean among the offered rows joins the fixed effects. Given the
    function from the coefficients to all `type_means`, those are also bounded.
    """
    products = len(fit.control_coefficients)
    width = len(type_probabilities) - 1
    unbounded = np.zeros(products, dtype=bool)
    if equation.controls is None or not fit.control_coefficients.size:
        return Shrunk(fit, 0.0, np.ones(products), unbounded)
    row_weights = np.ones(len(clusters)) if weights is None else weights
    precision = _precision(data, equation.controls, fit, clusters, row_weights, width)
    means = np.zeros(fit.control_coefficients.shape)
    means[:, :width], spread, reliability = _posterior_means(
        fit.control_coefficients[:, :width], precision, type_probabilities
    )

    def refitted(coefficients: Floats) -> RegressionFit:
        """A control that hardly varies trades off against the fixed effects, so they must follow its coefficient."""
        bias = np.where(data.products >= 0, (equation.controls * coefficients[data.products]).sum(axis=1), 0.0)
        rest = equation.outcome - equation.regressors @ fit.coefficients - bias
        effects = data.regression.fit(Equation(rest, np.empty((len(rest), 0)), []), weights)
        return replace(effects, coefficients=fit.coefficients, control_coefficients=coefficients, selection_bias=bias)

    if type_means is None:
        return Shrunk(refitted(means), spread, reliability, unbounded)
    unobservable = refitted(np.zeros(means.shape)).residuals
    limit = BOUND * np.sqrt(np.average(unobservable**2, weights=row_weights))
    excess = np.maximum(np.abs(type_means(means)).max(axis=1) / max(limit, 1e-300), 1)
    return Shrunk(refitted(means / excess[:, None]), spread, reliability, excess > 1)


def _posterior_means(estimates: Floats, precision: Floats, type_probabilities: Floats) -> tuple[Floats, float, Floats]:
    """The shrunk estimates, the spread under which they are likeliest, and each product's reliability."""
    products, width = estimates.shape
    # Means are independent draws less their weighted mean, so no type is special.
    centring = (np.eye(width + 1) - type_probabilities)[:width]
    loading = linalg.block_diag(*[centring] * products)
    strengths, directions = np.linalg.eigh(loading.T @ precision @ loading)
    strengths = np.maximum(strengths, 0)
    directions = loading @ directions
    evidence = directions.T @ precision @ estimates.ravel()

    def deviance(log_variance: float) -> float:
        variance = np.exp(log_variance)
        return float((np.log1p(variance * strengths) - evidence**2 / (strengths + 1 / variance)).sum())

    grid = np.arange(-20, 8, 0.25)
    near = grid[np.argmin([deviance(point) for point in grid])]
    variance = np.exp(optimize.minimize_scalar(deviance, bounds=(near - 0.25, near + 0.25), method="bounded").x)
    gain = directions / (strengths + 1 / variance)
    means = (gain @ evidence).reshape(products, width)
    reliability = np.einsum("ik,ki->i", gain, directions.T @ precision).reshape(products, width).mean(axis=1)
    return means, float(np.sqrt(variance)), reliability


def _precision(
    data: DemandData, controls: Floats, fit: RegressionFit, clusters: Integers, weights: Floats, width: int
) -> Floats:
    """Of the coefficients on the first `width` controls, given the slopes and net of any other controls.

    It is divided by their mean design effect (Rao and Scott 1981).
    """
    products = len(fit.control_coefficients)
    controls = controls if controls[:, width:].any() else controls[:, :width]
    blocks = np.zeros((len(controls), products + 1, controls.shape[1]))
    blocks[np.arange(len(controls)), data.products] = controls  # The last block is for rows without controls.
    columns = blocks[:, :products].reshape(len(controls), -1)
    absorbed = data.regression.absorb(columns, weights)
    by_cluster = sparse.csr_array((np.sqrt(weights) * fit.residuals, (clusters, np.arange(len(clusters)))))
    levels = absorbed.coefficients()
    sums = by_cluster @ columns
    for codes in data.effects.T:
        indicators = sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)), (len(codes), len(levels)))
        sums -= by_cluster @ indicators @ levels
    kept, factor = independent_columns(absorbed.remainder, absorbed.squares)
    noise = (linalg.solve_triangular(factor, sums.T[kept], lower=True) ** 2).sum() / max(len(kept), 1)
    precision = absorbed.remainder / max(noise, np.average(fit.residuals**2, weights=weights), 1e-12)
    wanted = np.tile(np.arange(controls.shape[1]) < width, products)
    cross = precision[np.ix_(wanted, ~wanted)]
    others = np.linalg.pinv(precision[np.ix_(~wanted, ~wanted)], hermitian=True)
    return precision[np.ix_(wanted, wanted)] - cross @ others @ cross.T
