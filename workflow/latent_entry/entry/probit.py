"""The probit behind the three corrections without latent types."""

import copy
from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import log_ndtr

from latent_entry.arrays import Floats
from latent_entry.entry.arrow import Arrow, ArrowSolver
from latent_entry.entry.data import EntryData
from latent_entry.entry.design import IndexDesign
from latent_entry.entry.optimiser import Optimum, minimise


def inverse_mills(index: Floats) -> Floats:
    """φ/Φ, through logs so that it holds far into the tails."""
    return np.exp(-0.5 * index**2 - 0.5 * np.log(2 * np.pi) - log_ndtr(index))


class Probit:
    """−ln L + (ridge / 2) × the squares of all coefficients, with one equation a product."""

    types = 1

    def __init__(self, data: EntryData, ridge: float) -> None:
        self.data = data
        self.ridge = ridge
        self.design = IndexDesign(data)
        self.weights = np.ones(data.markets)
        self.size = data.equations * data.terms + data.indicators
        self._signs = (data.potential * np.where(data.entered, 1.0, -1.0))[:, None]

    def but(self, *, ridge: float | None = None, weights: Floats | None = None) -> "Probit":
        """The same model with another ridge or with weights on the markets."""
        other = copy.copy(self)
        other.ridge = self.ridge if ridge is None else ridge
        other.weights = self.weights if weights is None else weights
        return other

    def slopes(self, parameters: Floats) -> Floats:
        """γ: equations × 1 × K."""
        shape = self.data.equations, 1, self.data.terms
        return parameters[: np.prod(shape)].reshape(shape)

    def indices(self, parameters: Floats) -> Floats:
        """Products × 1 × markets."""
        slopes = self.slopes(parameters)
        return self.design.indices(slopes, parameters[slopes.size :])

    def log_propensities(self, parameters: Floats) -> Floats:
        return np.where(self.data.potential[:, None], log_ndtr(self.indices(parameters)), -np.inf)

    def log_type_probabilities(self, parameters: Floats) -> Floats:
        return np.zeros((1, 1))

    def type_probabilities(self, parameters: Floats) -> Floats:
        return np.ones(1)

    def penalty_gradient(self, parameters: Floats) -> Floats:
        return self.ridge * parameters

    def penalty_matrix(self) -> Floats:
        return self.ridge * np.eye(self.size)

    def evaluate(self, parameters: Floats) -> tuple[float, Floats]:
        signed = self._signs * self.indices(parameters)
        weights = self._signs * self.weights
        objective = self.ridge * parameters @ parameters / 2 - (np.abs(weights) * log_ndtr(signed)).sum()
        gradient = self.penalty_gradient(parameters) - self.design.transpose(weights * inverse_mills(signed))
        return float(objective), gradient

    def log_likelihood(self, parameters: Floats) -> float:
        return -self.but(ridge=0).evaluate(parameters)[0]

    def _residuals(self, parameters: Floats) -> Floats:
        return self._signs * inverse_mills(self._signs * self.indices(parameters))

    def score_sum(self, parameters: Floats) -> Callable[[Floats], Floats]:
        """Σ_t w_t ∂ln L_t/∂ψ as a function of w."""
        residuals = self._residuals(parameters)
        return lambda weights: self.design.transpose(residuals * weights)

    def scores(self, parameters: Floats) -> Iterator[Floats]:
        """∂ln L_t/∂ψ as parameters × markets, a block of markets at a time."""
        residuals = self._residuals(parameters)
        for start in range(0, self.data.markets, 1024):
            part = slice(start, start + 1024)
            yield self.design.spread(residuals[..., part], part)

    def parameter_count(self) -> int:
        return self.design.rank(1)

    def hessian(self, parameters: Floats) -> Arrow:
        """Of −ln L, without the ridge."""
        signed = self._signs * self.indices(parameters)
        mills = inverse_mills(signed)
        return self.design.gram(np.abs(self._signs) * self.weights * mills * (mills + signed))

    def fit(self, start: Floats | None = None) -> Optimum:
        """Newton's method; the objective is convex."""
        return minimise(
            self.evaluate,
            lambda point: ArrowSolver(self.hessian(point), self.ridge),
            np.zeros(self.size) if start is None else start,
            tolerance=1e-10,
            max_steps=200,
            refresh=1,
        )
