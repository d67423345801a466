"""Selection controls from a fitted first step: the one interface between the two steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from latent_entry.arrays import Floats, Integers
from latent_entry.entry.design import expand
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.probit import Probit, inverse_mills


class Correction(Protocol):
    """Regressors that span the selection-bias function λ_j(x_t)."""

    def controls(self, parameters: Floats, products: Integers, markets: Integers) -> Floats:
        """Rows × C at the first-step `parameters`. Rows with product −1 are never read."""
        ...


@dataclass(frozen=True)
class MillsPowers:
    """Powers of the inverse Mills ratio: degree 1 is Heckman's correction, degree 3 the semiparametric one."""

    probit: Probit
    degree: int = 1

    def controls(self, parameters: Floats, products: Integers, markets: Integers) -> Floats:
        mills = inverse_mills(self.probit.indices(parameters)[products, 0, markets])
        return np.column_stack([mills**power for power in range(1, self.degree + 1)])


@dataclass(frozen=True)
class LogDerivatives:
    """Continuous κ: ∂ln P̄_j/∂x_k for each special regressor, whose ∂b_t/∂x_k is in `derivatives`."""

    probit: Probit
    derivatives: Sequence[Floats]

    def controls(self, parameters: Floats, products: Integers, markets: Integers) -> Floats:
        mills = inverse_mills(self.probit.indices(parameters)[products, 0, markets])
        slopes = self.probit.slopes(parameters)
        return np.column_stack([mills * expand(slopes, basis)[products, 0, markets] for basis in self.derivatives])


@dataclass(frozen=True)
class LatentTypes:
    """The finite mixture: r_jℓt = f_ℓ (P_jℓ − P_jL) / P̄_j for ℓ < L, with coefficients μ_jℓ.

    It is computed as Pr(ℓ | j enters, x_t) − (f_ℓ / f_L) Pr(L | j enters, x_t). That form also holds when
    type probabilities depend on a state, with f their mean over markets, and needs only logs of P.
    """

    mixture: Mixture

    def controls(self, parameters: Floats, products: Integers, markets: Integers) -> Floats:
        reference, odds = self._reference(parameters)
        prior = np.where(odds[:, None] > 0, self.mixture.log_type_probabilities(parameters), -np.inf)
        logs = self.mixture.log_propensities_at(parameters, products, markets)
        logs = np.where(products >= 0, logs, 0.0) + (prior if prior.shape[1] == 1 else prior[:, markets])
        given_entry = np.exp(logs - logs.max(axis=0))
        given_entry /= given_entry.sum(axis=0)
        return np.ascontiguousarray((given_entry - odds[:, None] * given_entry[reference])[:-1].T)

    def type_means(self, parameters: Floats, coefficients: Floats) -> Floats:
        """μ_jℓ as products × L. The reference type's mean follows from Σ f_ℓ μ_jℓ = 0."""
        reference, odds = self._reference(parameters)
        means = np.pad(coefficients, ((0, 0), (0, 1)))
        means[:, reference] -= means @ odds
        return means

    def _reference(self, parameters: Floats) -> tuple[int, Floats]:
        """The last type that is not empty, and each type's odds against it. Empty ones get zero, and no control."""
        probabilities = self.mixture.type_probabilities(parameters) * self.mixture.occupied(parameters)
        reference = int(np.flatnonzero(probabilities)[-1])
        return reference, probabilities / probabilities[reference]
