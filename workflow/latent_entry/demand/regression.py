"""Weighted OLS and 2SLS with fixed effects and product-specific controls, from one Gram matrix.

The bootstrap solves thousands of these, and in any of them effects and controls may be collinear or vanish.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from latent_entry.arrays import Floats, Integers
from latent_entry.demand.conditioning import independent_columns
from latent_entry.demand.fixed_effects import FixedEffects, LevelSolver
from latent_entry.errors import IdentificationError

Restriction = Callable[[Floats, Floats, Floats], float]
"""Sets the first coefficient b from outside the equation. The others are then `base` + b × `response`, and it is
called with those two and the rows' weights."""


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
    restriction: Restriction | None = None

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


@dataclass(frozen=True)
class Partialled:
    """Some columns' Gram matrix net of the fixed effects, and net of the controls once those are taken out too."""

    weights: Floats
    weighted: Floats
    """The columns times the weights."""
    remainder: Floats
    squares: Floats
    """The Gram matrix's diagonal before anything was taken out."""
    solver: LevelSolver
    levels: Floats
    """Each column's coefficients on the fixed effects, as levels × columns."""
    on_controls: Floats
    """And on the controls, a row for each product and control."""

    def coefficients(self) -> Floats:
        """On the fixed effects, and then on the controls."""
        return np.vstack([self.levels, self.on_controls])


class Regression:
    """The rows' fixed-effect indicators (rows × E) and products or groups (−1 for rows without controls)."""

    def __init__(self, effects: Integers, products: Integers | None = None) -> None:
        self._effects = FixedEffects(effects)
        self._products = np.full(len(effects), -1) if products is None else products
        self._product_count = int(self._products.max()) + 1

    @cached_property
    def _rows(self) -> list[Integers]:
        """Of each product."""
        order = np.argsort(self._products, kind="stable")
        starts = np.searchsorted(self._products[order], np.arange(self._product_count))
        return np.split(order, starts)[1:]

    @cached_property
    def _product_sums(self) -> list[sparse.csc_array]:
        return [self._effects.indicators[rows].T for rows in self._rows]

    def coefficients(self, equation: Equation, weights: Floats | None = None) -> Floats:
        """β alone, which is all that a bootstrap draw needs."""
        return self.solve(equation, self.absorb(equation.columns(), weights))

    def solve(self, equation: Equation, absorbed: Partialled) -> Floats:
        """β from the equation's absorbed columns, which equations that differ only in their controls can share."""
        _, slopes = equation.restored(_slopes(self._control(absorbed, equation.controls), equation))
        return slopes

    def fit(self, equation: Equation, weights: Floats | None = None) -> RegressionFit:
        partialled = self._control(self.absorb(equation.columns(), weights), equation.controls)
        conditioned = _slopes(partialled, equation)
        constant, slopes = equation.restored(conditioned)
        # The effects and controls of outcome − regressors × β are that combination of the columns' own.
        combination = np.concatenate([[1], -conditioned])
        levels = partialled.levels[:, : len(combination)] @ combination + constant / max(self._effects.families, 1)
        controls = partialled.on_controls[:, : len(combination)] @ combination
        bias = self._controlled(equation.controls, controls[:, None])[:, 0]
        residuals = equation.outcome - equation.regressors @ slopes - self._effects.indicators @ levels - bias
        occurs = self._effects.sums @ partialled.weights > 0
        width = 0 if equation.controls is None else equation.controls.shape[1]
        by_product = controls.reshape(self._product_count, width)
        return RegressionFit(slopes, by_product, np.where(occurs, levels, np.nan), residuals, bias)

    def test_controls(self, equation: Equation, last: int, weights: Floats | None = None) -> tuple[float, int]:
        """The homoskedastic Wald statistic that every product's `last` controls have no effect, and how many it tests.

        It is the rise in the 2SLS objective when those controls leave the equation but stay among the instruments.
        """
        assert equation.controls is not None
        absorbed = self.absorb(equation.columns(), weights)
        full = self._control(absorbed, equation.controls)
        fewer = self._control(absorbed, equation.controls[:, :-last])
        count = int(full.on_controls.any(axis=1).sum() - fewer.on_controls.any(axis=1).sum())
        slopes = _slopes(full, equation)
        residual = np.pad(np.append(1, -slopes), (0, len(full.squares) - len(slopes) - 1))
        variance = residual @ full.remainder @ residual / absorbed.weights.sum()

        explained = fewer.remainder - full.remainder
        estimated = slice(1 if equation.restriction is None else 2, 1 + len(slopes))
        curvature = _instrumented(full, equation)[0][estimated, estimated] + explained[estimated, estimated]
        gradient = explained[estimated] @ residual
        rise = residual @ explained @ residual - gradient @ np.linalg.solve(curvature, gradient)
        return (float(rise / variance) if variance > 0 else np.inf), count

    def residualise(self, values: Floats, controls: Floats | None = None) -> Floats:
        """`values` (rows × columns) net of effects and controls."""
        partialled = self._control(self.absorb(values), controls)
        fitted = self._effects.indicators @ partialled.levels + self._controlled(controls, partialled.on_controls)
        return values - fitted

    def absorb(self, values: Floats, weights: Floats | None = None) -> Partialled:
        """The moments of `values` (rows × columns) net of the fixed effects."""
        weights = np.ones(len(values)) if weights is None else weights.astype(float, copy=False)
        weighted = values * weights[:, None]
        moments = values.T @ weighted
        sums = self._effects.sums @ weighted
        solver = self._effects.solver(weights)
        levels = solver(sums, moments.diagonal())
        no_controls = np.empty((0, values.shape[1]))
        return Partialled(weights, weighted, moments - sums.T @ levels, moments.diagonal(), solver, levels, no_controls)

    def _controlled(self, controls: Floats | None, coefficients: Floats) -> Floats:
        fitted = np.zeros((len(self._products), coefficients.shape[1]))
        if controls is not None:
            by_product = coefficients.reshape(len(self._rows), controls.shape[1], coefficients.shape[1])
            for rows, own in zip(self._rows, by_product, strict=True):
                fitted[rows] = controls[rows] @ own
        return fitted

    def _control(self, absorbed: Partialled, controls: Floats | None) -> Partialled:
        """Take the controls out too. They come second, so one that only repeats the effects is what drops out."""
        if controls is None or not controls.size or not self._rows:
            return absorbed
        gram, sums, cross = self._control_moments(absorbed, controls)
        control_levels = absorbed.solver(sums, gram.diagonal())
        kept, factor = independent_columns(gram - sums.T @ control_levels, gram.diagonal())
        net_cross = (cross - sums.T @ absorbed.levels)[kept]
        half = linalg.solve_triangular(factor, net_cross, lower=True, check_finite=False)
        on_controls = np.zeros(cross.shape)
        on_controls[kept] = linalg.solve_triangular(factor, half, lower=True, trans="T", check_finite=False)
        return replace(
            absorbed,
            remainder=absorbed.remainder - half.T @ half,
            levels=absorbed.levels - control_levels @ on_controls,
            on_controls=on_controls,
        )

    def _control_moments(self, absorbed: Partialled, controls: Floats) -> tuple[Floats, Floats, Floats]:
        """Cross products of every product's controls with each other, with the indicators and with the columns."""
        width = controls.shape[1]
        count = width * len(self._rows)
        gram = np.zeros((count, count))
        sums = np.empty((self._effects.levels, count))
        cross = np.empty((count, len(absorbed.squares)))
        for product, rows in enumerate(self._rows):
            place = slice(product * width, (product + 1) * width)
            own = controls.take(rows, axis=0)
            weighted = own * absorbed.weights.take(rows)[:, None]
            gram[place, place] = own.T @ weighted
            sums[:, place] = self._product_sums[product] @ weighted
            cross[place] = own.T @ absorbed.weighted.take(rows, axis=0)
        return gram, sums, cross


def _instrumented(partialled: Partialled, equation: Equation) -> tuple[Floats, int]:
    """The Gram matrix of the outcome and regressors as projected on the instruments, and the instruments' rank."""
    own = slice(1 + len(equation.terms))
    if equation.endogenous <= (0 if equation.restriction is None else 1):
        return partialled.remainder[own, own], len(equation.terms)
    first = 1 + equation.endogenous  # From here on, every column is an instrument.
    kept, factor = independent_columns(partialled.remainder[first:, first:], partialled.squares[first:])
    half = linalg.solve_triangular(factor, partialled.remainder[first + kept, own], lower=True, check_finite=False)
    return half.T @ half, len(kept)


def _slopes(partialled: Partialled, equation: Equation) -> Floats:
    """β from the Gram matrix of [outcome, regressors, instruments], net of effects and controls."""
    gram = partialled.remainder
    given = 0 if equation.restriction is None else 1
    terms = equation.terms[given:]
    estimated = slice(1 + given, 1 + len(equation.terms))
    kept, _ = independent_columns(gram[estimated, estimated], partialled.squares[estimated])
    if len(kept) < len(terms):
        lost = [term for place, term in enumerate(terms) if place not in kept]
        raise IdentificationError(
            f"The coefficient on {', '.join(lost)} is not identified: it is collinear with the other regressors, "
            "the fixed effects or the selection controls. Drop it, or drop what repeats it."
        )

    endogenous = equation.endogenous - given
    if endogenous > 0:
        gram, rank = _instrumented(partialled, equation)
        excluded = rank - (len(terms) - endogenous)
        moved, _ = independent_columns(gram[estimated, estimated], partialled.squares[estimated])
        if len(moved) < len(terms):
            raise IdentificationError(
                f"The coefficients on {', '.join(terms[:endogenous])} are not identified: "
                f"{excluded} excluded instruments vary beyond the regressors, fixed effects and selection controls, "
                f"and they do not move the {endogenous} endogenous regressors separately. Add instruments."
            )

    base = np.linalg.solve(gram[estimated, estimated], gram[estimated, 0])
    if equation.restriction is None:
        return base
    response = -np.linalg.solve(gram[estimated, estimated], gram[estimated, 1])
    restricted = equation.restriction(base, response, partialled.weights)
    return np.append(restricted, base + restricted * response)
