"""Selection controls from a fitted first step: the one interface between the two steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np
from scipy.special import xlog1py

from latent_entry.arrays import Floats, Integers
from latent_entry.demand.data import DemandData
from latent_entry.entry.design import expand
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.probit import Probit, inverse_mills


class Correction(Protocol):
    """Regressors that span the selection-bias function λ_j(x_t)."""

    optional: ClassVar[int] = 0
    """How many of the last controls are used only if they improve the fit of demand."""

    def controls(self, parameters: Floats, products: Integers, markets: Integers) -> Floats:
        """Rows × C at the first-step `parameters`. Rows with product −1 are never read."""
        ...


@dataclass(frozen=True)
class MillsPowers(Correction):
    """Powers of the inverse Mills ratio: degree 1 is Heckman's correction, degree 3 the semiparametric one."""

    probit: Probit
    degree: int = 1

    def controls(self, parameters: Floats, products: Integers, markets: Integers) -> Floats:
        mills = inverse_mills(self.probit.indices(parameters)[products, 0, markets])
        return np.column_stack([mills**power for power in range(1, self.degree + 1)])


@dataclass(frozen=True)
class LogDerivatives(Correction):
    """Continuous κ: ∂ln P̄_j/∂x_k for each special regressor, whose ∂b_t/∂x_k is in `derivatives`."""

    probit: Probit
    derivatives: Sequence[Floats]

    def controls(self, parameters: Floats, products: Integers, markets: Integers) -> Floats:
        mills = inverse_mills(self.probit.indices(parameters)[products, 0, markets])
        slopes = self.probit.slopes(parameters)
        return np.column_stack([mills * expand(slopes, basis)[products, 0, markets] for basis in self.derivatives])


@dataclass(frozen=True)
class LatentTypes(Correction):
    """The finite mixture: r_jℓt = f_ℓ (P_jℓ − P_jL) / P̄_j for ℓ < L, with coefficients μ_jℓ.

    It is computed as Pr(ℓ | j enters, x_t) − (f_ℓ / f_L) Pr(L | j enters, x_t). That form also holds when
    type probabilities depend on a state, with f their mean over markets, and needs only logs of P.
    """

    mixture: Mixture

    def controls(self, parameters: Floats, products: Integers, markets: Integers) -> Floats:
        _, odds = self._reference(parameters)
        prior = np.where(odds[:, None] > 0, self.mixture.log_type_probabilities(parameters), -np.inf)
        if prior.shape[1] > 1:
            prior = prior[:, markets]
        logs = self._log_propensities(parameters, products, markets) + prior
        given_entry = np.exp(logs - logs.max(axis=0))
        given_entry /= given_entry.sum(axis=0)
        return self._contrasts(parameters, given_entry)

    def type_means(self, parameters: Floats, coefficients: Floats) -> Floats:
        """μ_jℓ as products × L, from all controls' coefficients. The reference type's follows from Σ f_ℓ μ_jℓ = 0."""
        reference, odds = self._reference(parameters)
        means = np.pad(coefficients[:, : self.mixture.types - 1], ((0, 0), (0, 1)))
        means[:, reference] -= means @ odds
        return means

    def _log_propensities(self, parameters: Floats, products: Integers, markets: Integers) -> Floats:
        """ln P_jℓ as types × rows, and zero in the rows of firms that are no players."""
        return np.where(products >= 0, self.mixture.log_propensities_at(parameters, products, markets), 0.0)

    def _contrasts(self, parameters: Floats, weights: Floats) -> Floats:
        """Rows × (L − 1) regressors for Σ_ℓ weight_ℓ μ_jℓ, from the types' weights as types × rows."""
        reference, odds = self._reference(parameters)
        return np.ascontiguousarray((weights - odds[:, None] * weights[reference])[:-1].T)

    def _reference(self, parameters: Floats) -> tuple[int, Floats]:
        """The last type that is not empty, and each type's odds against it. Empty ones get zero, and no control."""
        probabilities = self.mixture.type_probabilities(parameters) * self.mixture.occupied(parameters)
        reference = int(np.flatnonzero(probabilities)[-1])
        return reference, probabilities / probabilities[reference]


@dataclass(frozen=True)
class TypesAndOwnShocks(LatentTypes):
    """Our combined correction: E[ξ_j | x, all entry] = Σ_ℓ w_ℓt (μ_jℓ + (ρ_j + τ_j q_jt) m(P_jℓt)).

    w is the types' posterior given every firm's entry, and m the `entrants_shock`. The L − 1 controls for μ come
    first. The two for selection within a type, on the firm's own demand shock, follow. That shock weighs more in
    the entry decision where the product is expected to sell more, which q measures.
    """

    sales: Floats
    """q: the `expected_sales` of the demand rows, which are the only rows that this correction serves."""
    optional: ClassVar[int] = 2

    def controls(self, parameters: Floats, products: Integers, markets: Integers) -> Floats:
        posterior = self.mixture.posterior(parameters) * self.mixture.occupied(parameters)[:, None]
        weights = posterior[:, markets]
        by_type = entrants_shock(self._log_propensities(parameters, products, markets))
        own_shock = (weights * by_type).sum(axis=0)
        return np.column_stack([self._contrasts(parameters, weights), own_shock, own_shock * self.sales])


def entrants_shock(log_propensities: Floats) -> Floats:
    """The mean of a standard logistic shock among those who enter: m(P) = −ln P − (1 − P) ln(1 − P) / P."""
    # Below e⁻⁴⁰ the second term is 1 to all digits.
    chance = np.exp(log_propensities.clip(-40, 0))
    return -log_propensities - xlog1py(1 - chance, -chance) / chance


def expected_sales(data: DemandData) -> Floats:
    """The part of ln(s_j / s_0) that the exogenous characteristics and the instruments predict, centred.

    Fixed effects are taken out of the regression but left out of the prediction: one with few rows would bring
    those rows' own demand shocks with it.
    """
    exogenous = np.column_stack([*data.characteristics.values(), data.instruments])
    exogenous = exogenous - exogenous.mean(axis=0)
    lengths = np.linalg.norm(exogenous, axis=0)
    exogenous = exogenous / np.where(lengths > 0, lengths, 1)
    net = data.regression.residualise(np.column_stack([data.outcome, exogenous]))
    # With unit lengths, this ridge touches only what the effects or the other columns absorb.
    gram = net[:, 1:].T @ net[:, 1:] + 1e-10 * np.eye(exogenous.shape[1])
    return exogenous @ np.linalg.solve(gram, net[:, 1:].T @ net[:, 0])
