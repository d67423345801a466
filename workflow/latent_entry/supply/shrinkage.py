"""Empirical-Bayes shrinkage of the type means μ_jℓ, for their use in profits.

A product whose selection controls hardly vary has type means that are mostly noise, and profit is exponential
in them. So they are taken as draws around zero with a common spread, which is estimated from all products.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, optimize

from latent_entry.arrays import Floats, Integers
from latent_entry.demand.data import DemandData
from latent_entry.demand.regression import Equation, RegressionFit, independent_columns


@dataclass(frozen=True)
class Shrunk:
    fit: RegressionFit
    """The same slopes, the shrunk control coefficients, and the fixed effects that go with them."""
    spread: float
    """The estimated standard deviation of the type means."""
    reliability: Floats
    """By product, the share of its means that the data decide; the rest is the pull towards zero."""


def shrink_type_means(
    data: DemandData,
    equation: Equation,
    fit: RegressionFit,
    type_probabilities: Floats,
    clusters: Integers,
    weights: Floats | None = None,
) -> Shrunk:
    """`fit` is that of `equation` with these row `weights`, and `clusters` are the rows'.

    The controls are those of `LatentTypes`, whose coefficients are the means of all types but the last.
    """
    products, width = fit.control_coefficients.shape
    if equation.controls is None or not products * width:
        return Shrunk(fit, 0.0, np.ones(products))
    precision = _precision(
        data, equation.controls, fit, clusters, np.ones(len(clusters)) if weights is None else weights
    )
    # Means are independent draws less their weighted mean, so no type is special.
    loading = linalg.block_diag(*[(np.eye(width + 1) - type_probabilities)[:width]] * products)
    strengths, directions = np.linalg.eigh(loading.T @ precision @ loading)
    strengths, directions = np.maximum(strengths, 0), loading @ directions
    evidence = directions.T @ precision @ fit.control_coefficients.ravel()

    def deviance(log_variance: float) -> float:
        variance = np.exp(log_variance)
        return float((np.log1p(variance * strengths) - evidence**2 / (strengths + 1 / variance)).sum())

    grid = np.arange(-20, 8, 0.25)
    near = grid[np.argmin([deviance(point) for point in grid])]
    variance = np.exp(optimize.minimize_scalar(deviance, bounds=(near - 0.25, near + 0.25), method="bounded").x)
    gain = directions / (strengths + 1 / variance)
    means = (gain @ evidence).reshape(products, width)
    reliability = np.einsum("ik,ki->i", gain, directions.T @ precision).reshape(products, width).mean(axis=1)

    # A control that hardly varies trades off against the fixed effects, so they must follow its coefficient.
    bias = np.where(data.products >= 0, (equation.controls * means[data.products]).sum(axis=1), 0.0)
    rest = Equation(equation.outcome - equation.regressors @ fit.coefficients - bias, np.empty((len(bias), 0)), [])
    refit = data.regression.fit(rest, weights)
    refit = replace(refit, coefficients=fit.coefficients, control_coefficients=means, selection_bias=bias)
    return Shrunk(refit, float(np.sqrt(variance)), reliability)


def _precision(data: DemandData, controls: Floats, fit: RegressionFit, clusters: Integers, weights: Floats) -> Floats:
    """Of all control coefficients given the slopes, divided by their mean design effect (Rao and Scott 1981)."""
    products = np.arange(len(fit.control_coefficients))
    columns = np.where((data.products[:, None] == products)[..., None], controls[:, None], 0.0).reshape(
        len(controls), -1
    )
    absorbed = data.regression.absorb(columns, weights)
    levels = absorbed.coefficients()
    for codes in data.effects.T:
        columns -= levels[codes]
    sums = np.array([np.bincount(clusters, column * np.sqrt(weights) * fit.residuals) for column in columns.T])
    kept, factor = independent_columns(absorbed.remainder, absorbed.squares)
    noise = (linalg.solve_triangular(factor, sums[kept], lower=True) ** 2).sum() / max(len(kept), 1)
    return absorbed.remainder / max(noise, np.average(fit.residuals**2, weights=weights), 1e-12)
