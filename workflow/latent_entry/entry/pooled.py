"""The pooled mixture, our addition to the paper: each type's coefficients are shrunk towards the firm's mean."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from latent_entry.arrays import Floats
from latent_entry.entry.arrow import Arrow, ArrowSolver
from latent_entry.entry.data import EntryData
from latent_entry.entry.mixture import Mixture
from latent_entry.errors import InputError

INTERCEPT_DEVIATION = 0.1  # light, so that types are free to differ in the level of entry
# All but none. Under a real penalty on the mean intercept, an empty type would pay by drawing that mean to zero.
INTERCEPT_MEAN = 0.01
COMBINED_DEVIATION = 3.0  # the strongest penalty on deviations that the combined correction takes


@dataclass(frozen=True)
class Penalties:
    common: float
    """On each option's mean slopes over types, on the effects, and on the state's coefficients."""
    deviation: float
    """On each type's slopes less that mean. It has no part in a model with one type."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 < value < math.inf:
                raise InputError(f"The pooled mixture's penalty '{name}' must be a positive number, not {value}.")


def loosened(types: int, penalties: Penalties) -> tuple[int, Penalties]:
    """The combined correction's first step, from the pooled mixture that predicts entry best.

    Prediction hardly notices a faint type, or types that differ in their slopes, but demand's bias depends on both.
    """
    return max(types, 2), Penalties(penalties.common, min(penalties.deviation, COMBINED_DEVIATION))


def with_constant(data: EntryData) -> tuple[EntryData, int]:
    """Data whose basis has a constant term, and that term's place. One that is missing comes last."""
    for term in range(data.terms):
        values = np.broadcast_to(data.basis[..., term, :], data.potential.shape)[data.potential]
        if values.size and values.min() == values.max() != 0:
            return data, term
    ones = np.ones((*data.basis.shape[:-2], 1, data.markets))
    return replace(data, basis=np.concatenate([data.basis, ones], axis=-2)), data.terms


class PooledMixture(Mixture):
    """−ln L + (common / 2)(Σ_j |γ̄_j|² + |effects|²) + (deviation / 2) Σ_jℓ |γ_jℓ − γ̄_j|², intercepts apart.

    Its `ridge` is `common`, and `but(ridge=…)` scales the whole penalty in proportion.
    """

    def __init__(self, data: EntryData, types: int, penalties: Penalties) -> None:
        data, self.constant = with_constant(data)
        super().__init__(data, types, penalties.common)
        self.penalties = penalties

    def under(self, penalties: Penalties) -> Self:
        """The same model with other penalties, at no set-up cost."""
        other = self.but(ridge=penalties.common)
        other.penalties = penalties
        return other

    @property
    def deviations(self) -> Floats:
        """The penalty on the deviations of each of the K terms."""
        return self._by_term(self.penalties.deviation, INTERCEPT_DEVIATION)

    @property
    def _on_means(self) -> Floats:
        """The penalty on each term's mean, shared out among the types."""
        return self._by_term(self.penalties.common, INTERCEPT_MEAN) / self.types

    def _by_term(self, slopes: float, intercept: float) -> Floats:
        weights = np.full(self.data.terms, float(slopes))
        weights[self.constant] = intercept
        return weights * (self.ridge / self.penalties.common)

    def penalty_gradient(self, parameters: Floats) -> Floats:
        gradient = super().penalty_gradient(parameters)
        slopes = parameters[: self._slopes].reshape(self.data.equations, self.types, -1)
        means = slopes.sum(axis=1, keepdims=True) / self.types
        gradient[: self._slopes] = (self._on_means * means + self.deviations * (slopes - means)).ravel()
        return gradient

    def _option_penalty(self) -> Floats:
        """The penalty's Hessian in one option's types × K coefficients."""
        mean = np.full((self.types, self.types), 1 / self.types)
        common = np.kron(mean, np.diag(self._on_means))
        return common + np.kron(np.eye(self.types) - mean, np.diag(self.deviations))

    def penalty_matrix(self) -> Floats:
        matrix = super().penalty_matrix()
        matrix[: self._slopes, : self._slopes] = np.kron(np.eye(self.data.equations), self._option_penalty())
        return matrix

    def _penalised_solver(self, gram: Arrow, negligible: float) -> ArrowSolver:
        """The penalty ties an option's types together, so they form one block."""
        options = self.data.equations
        terms = self.data.terms
        effects = self.design.indicators
        blocks = np.tile(self._option_penalty(), (options, 1, 1))
        for kind in range(self.types):
            own = slice(kind * terms, (kind + 1) * terms)
            blocks[:, own, own] += gram.blocks[kind :: self.types]
        border = gram.border.reshape(options, self.types * terms, effects)
        return ArrowSolver(Arrow(blocks, border, gram.corner + self.ridge * np.eye(effects)), negligible)
