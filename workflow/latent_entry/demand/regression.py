"""Weighted OLS and 2SLS with fixed effects and product-specific controls, from one Gram matrix.

The bootstrap solves thousands of these, and in any of them effects and controls may be collinear or vanish.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse

from latent_entry.arrays import Floats, Integers
from latent_entry.errors import IdentificationError

_COLLINEAR = 1e-11  # share of a column's sum of squares below which what is left of it counts as rounding


@dataclass(frozen=True)
class Equation:
    """outcome = regressors × β + effects + controls + error. The first `endogenous` regressors are instrumented."""

    outcome: Floats
    regressors: Floats
    terms: Sequence[str]
    controls: Floats | None = None
    """Rows × C. Every product has its own C coefficients."""
    endogenous: int = 0
    instruments: Floats | None = None
    conditioning: Floats | None = None
    """From `conditioning`, of the regressors and instruments. Gram matrices are of the columns that it gives."""

    def columns(self) -> Floats:
        excluded = [self.instruments] if self.endogenous and self.instruments is not None else []
        values = np.column_stack([self.outcome, self.regressors, *excluded])
        if self.conditioning is not None:
            matrix = self.conditioning[: values.shape[1], : values.shape[1] - 1]
            values[:, 1:] = matrix[0] + values[:, 1:] @ matrix[1:]
        return values

    def restored(self, slopes: Floats) -> tuple[float, Floats]:
        """From coefficients on `columns`, the constant that they imply and the coefficients on the regressors."""
        if self.conditioning is None:
            return 0.0, slopes
        original = self.conditioning[: 1 + len(slopes), : len(slopes)] @ slopes
        return float(original[0]), original[1:]


@dataclass(frozen=True)
class RegressionFit:
    """An equation's estimates, and the parts into which they split each row."""

    coefficients: Floats
    control_coefficients: Floats
    """Products × C; zero for a control that is collinear with the others."""
    effects: Floats
    """One level an indicator, NaN if it never occurs. Only sums that occur in rows are unique."""
    residuals: Floats
    selection_bias: Floats
    """The controls' fitted contribution, λ̂_j(x_t)."""


Estimates = RegressionFit


class Regression:
    """The rows' fixed-effect indicators (rows × E) and products or groups (−1 for rows without controls)."""

    def __init__(self, effects: Integers, products: Integers | None = None) -> None:
        rows, count = effects.shape
        self.indicators = size = int(effects.max(initial=-1)) + 1
        self._families = count
        self._products = np.full(rows, -1) if products is None else products
        self._dummies = _indicator_matrix(effects, size)
        pairs = (effects[:, :, None].astype(np.int64) * size + effects[:, None]).reshape(rows, count * count)
        self._pairs = _indicator_matrix(pairs, size * size).T
        self._rows = [np.flatnonzero(self._products == product) for product in range(self._products.max() + 1)]
        self._sums = self._dummies.T
        self._product_sums = [self._dummies[chosen].T for chosen in self._rows]

    def coefficients(self, equation: Equation, weights: Floats | None = None) -> Floats:
        """β alone, which is all that a bootstrap draw needs."""
        return self.solve(equation, self.absorb(equation.columns(), weights))

    def solve(self, equation: Equation, absorbed: "Partialled") -> Floats:
        """β from the equation's absorbed columns, which equations that differ only in their controls can share."""
        partialled = self._control(absorbed, equation.controls)
        return equation.restored(_solve(partialled.remainder, partialled.squares, equation))[1]

    def fit(self, equation: Equation, weights: Floats | None = None) -> RegressionFit:
        partialled = self._control(self.absorb(equation.columns(), weights), equation.controls)
        slopes = _solve(partialled.remainder, partialled.squares, equation)
        nuisance = partialled.coefficients()[:, : 1 + len(slopes)] @ np.concatenate([[1], -slopes])
        constant, slopes = equation.restored(slopes)
        levels, controls = nuisance[: self.indicators] + constant / max(self._families, 1), nuisance[self.indicators :]
        bias = self._controlled(equation.controls, controls[:, None])[:, 0]
        residuals = equation.outcome - equation.regressors @ slopes - self._dummies @ levels - bias
        occurs = self._sums @ partialled.weights > 0
        width = 0 if equation.controls is None else equation.controls.shape[1]
        by_product = controls.reshape(len(self._rows), width)
        return RegressionFit(slopes, by_product, np.where(occurs, levels, np.nan), residuals, bias)

    def residualise(self, values: Floats, controls: Floats | None = None) -> Floats:
        """`values` (rows × columns) net of effects and controls."""
        partialled = self._control(self.absorb(values), controls)
        nuisance = partialled.coefficients()
        fitted = self._dummies @ nuisance[: self.indicators] + self._controlled(controls, nuisance[self.indicators :])
        return values - fitted

    def _controlled(self, controls: Floats | None, coefficients: Floats) -> Floats:
        fitted = np.zeros((len(self._products), coefficients.shape[1]))
        if controls is not None:
            by_product = coefficients.reshape(len(self._rows), controls.shape[1], coefficients.shape[1])
            for rows, own in zip(self._rows, by_product, strict=True):
                fitted[rows] = controls[rows] @ own
        return fitted

    def absorb(self, values: Floats, weights: Floats | None = None) -> "Partialled":
        """The moments of `values` (rows × columns) net of the fixed effects."""
        weights = np.ones(len(values)) if weights is None else weights.astype(float, copy=False)
        weighted = values * weights[:, None]
        gram = (self._pairs @ weights).reshape(self.indicators, self.indicators)
        kept, factor = independent_columns(gram, gram.diagonal())
        half = linalg.solve_triangular(factor, (self._sums @ weighted)[kept], lower=True, check_finite=False)
        moments = values.T @ weighted
        return Partialled(weights, weighted, moments - half.T @ half, moments.diagonal(), kept, factor, half, len(gram))

    def _control(self, absorbed: "Partialled", controls: Floats | None) -> "Partialled":
        """Take the controls out too. They come second, so one that only repeats the effects is what drops out."""
        if controls is None or not controls.size or not self._rows:
            return absorbed
        width, count = controls.shape[1], controls.shape[1] * len(self._rows)
        gram, with_effects = np.zeros((count, count)), np.empty((self.indicators, count))
        cross = np.empty((count, len(absorbed.squares)))
        for product, (rows, sums) in enumerate(zip(self._rows, self._product_sums, strict=True)):
            own, place = controls.take(rows, axis=0), slice(product * width, (product + 1) * width)
            weighted = own * absorbed.weights.take(rows)[:, None]
            gram[place, place], with_effects[:, place] = own.T @ weighted, sums @ weighted
            cross[place] = own.T @ absorbed.weighted.take(rows, axis=0)
        border = linalg.solve_triangular(absorbed.factor, with_effects[absorbed.kept], lower=True, check_finite=False)
        kept, corner = independent_columns(gram - border.T @ border, gram.diagonal())
        border = border[:, kept].T
        half = linalg.solve_triangular(corner, cross[kept] - border @ absorbed.half, lower=True, check_finite=False)
        return replace(
            absorbed,
            remainder=absorbed.remainder - half.T @ half,
            kept=np.concatenate([absorbed.kept, self.indicators + kept]),
            factor=np.block([[absorbed.factor, np.zeros(border.T.shape)], [border, corner]]),
            half=np.vstack([absorbed.half, half]),
            total=self.indicators + count,
        )


@dataclass(frozen=True)
class Partialled:
    """Some columns' Gram matrix net of `total` nuisance regressors, of which the `kept` are independent."""

    weights: Floats
    weighted: Floats
    remainder: Floats
    squares: Floats
    """The Gram matrix's diagonal before anything was taken out."""
    kept: Integers
    factor: Floats
    """Cholesky factor of the kept regressors' Gram matrix."""
    half: Floats
    """factor⁻¹ × their cross products with the columns."""
    total: int

    def coefficients(self) -> Floats:
        result = np.zeros((self.total, self.half.shape[1]))
        result[self.kept] = linalg.solve_triangular(self.factor, self.half, lower=True, trans="T")
        return result


def independent_columns(gram: Floats, squares: Floats) -> tuple[Integers, Floats]:
    """A largest independent set of columns and its Cholesky factor, judged against their original `squares`."""
    scale = np.sqrt(np.where(squares > 0, squares, 1))
    scaled = gram / scale / scale[:, None]
    if not scaled.diagonal().max(initial=0) > _COLLINEAR:
        return np.empty(0, dtype=int), np.empty((0, 0))
    factor, pivots, rank, _ = linalg.lapack.dpstrf(scaled, tol=_COLLINEAR, lower=True)
    kept = pivots[:rank] - 1
    return kept, np.tril(factor[:rank, :rank]) * scale[kept, None]


def _solve(gram: Floats, squares: Floats, equation: Equation) -> Floats:
    """β from the Gram matrix of [outcome, regressors, instruments], net of effects and controls."""
    count = len(equation.terms)
    own = slice(1, 1 + count)
    kept = independent_columns(gram[own, own], squares[own])[0]
    if len(kept) < count:
        lost = [term for place, term in enumerate(equation.terms) if place not in kept]
        raise IdentificationError(
            f"The coefficient on {', '.join(lost)} is not identified: it is collinear with the other regressors, "
            "the fixed effects or the selection controls. Drop it, or drop what repeats it."
        )
    if equation.endogenous:
        first = 1 + equation.endogenous
        kept, factor = independent_columns(gram[first:, first:], squares[first:])
        half = linalg.solve_triangular(factor, gram[first + kept, : 1 + count], lower=True, check_finite=False)
        gram = half.T @ half
        useful = len(kept) - (count - equation.endogenous)
        if len(independent_columns(gram[own, own], squares[own])[0]) < count:
            raise IdentificationError(
                f"The coefficients on {', '.join(equation.terms[: equation.endogenous])} are not identified: "
                f"{useful} excluded instruments vary beyond the regressors, fixed effects and selection controls, "
                f"and they do not move the {equation.endogenous} endogenous regressors separately. Add instruments."
            )
    return np.linalg.solve(gram[own, own], gram[own, 0])


def _indicator_matrix(codes: Integers, size: int) -> sparse.csr_array:
    rows, count = codes.shape
    return sparse.csr_array((np.ones(codes.size), codes.ravel(), count * np.arange(rows + 1)), shape=(rows, size))
