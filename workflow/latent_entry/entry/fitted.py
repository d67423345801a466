"""A fitted first step, and how its parameters respond to reweighting the markets."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from latent_entry.arrays import Floats, Integers
from latent_entry.entry.em import accelerated_em
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.probit import Probit

EntryModel = Mixture | Probit
_STEP = 1e-6  # of the differences of the gradient that give the Hessian
_SINGULAR = 1e-12  # eigenvalues below this share of the largest count as zero


def information(model: EntryModel, parameters: Floats, kind: str = "outer_product") -> Floats:
    """T × Ĥ: for a mixture the paper's outer product of market scores, Σ_t s_t s_t′, or else its `hessian`.

    The probit always takes its Hessian. It treats a market's firms as independent, so whenever latent types
    exist its outer product overstates the curvature and the scoring step would fall short of a refit.
    """
    if isinstance(model, Probit):
        return model.hessian(parameters).dense()
    if kind == "hessian":
        plain = model.but(ridge=0)
        gradient = plain.evaluate(parameters)[1]
        total = np.array([plain.evaluate(parameters + move)[1] - gradient for move in _STEP * np.eye(model.size)])
        total = (total + total.T) / (2 * _STEP)
    else:
        total = sum((scores @ scores.T for scores in model.scores(parameters)), np.zeros((model.size, model.size)))
    # An empty type has no information but rounding, whose inverse would throw it back into the sample.
    parts = model.unpack(np.ones(model.size))
    parts.logits[~model.occupied(parameters)] = 0
    free = parts.vector()
    return total * free * free[:, None]


def matrix_rank(matrix: Floats) -> int:
    values = np.linalg.eigvalsh(matrix)
    return int((values > _SINGULAR * values[-1]).sum())


def invert_information(model: EntryModel, unpenalised: Floats) -> Floats:
    """The inverse of the information plus the ridge's curvature; without a ridge, the pseudo-inverse."""
    total = unpenalised + np.array([model.penalty_gradient(unit) for unit in np.eye(model.size)])
    # The ridge does not reach the type probabilities, so an empty type leaves the sum singular too.
    if model.ridge > 0 and total.diagonal().min() > _SINGULAR * total.diagonal().max():
        factor, failed = linalg.lapack.dpotrf(total, lower=True)
        if not failed:
            return linalg.cho_solve((factor, True), np.eye(model.size))
    return np.linalg.pinv(total, rcond=_SINGULAR, hermitian=True)


@dataclass(frozen=True)
class FirstStep:
    """An entry model at its estimate ψ̂."""

    model: EntryModel
    parameters: Floats
    inverse_information: Floats

    @classmethod
    def at(cls, model: EntryModel, parameters: Floats, kind: str = "outer_product") -> "FirstStep":
        return cls(model, parameters, invert_information(model, information(model, parameters, kind)))

    def updated(self, weights: Floats) -> Floats:
        """ψ̂* after one scoring step: ψ̂ + Ĥ⁻¹ Σ_t (w_t − 1) s_t / T."""
        minus_scores = self.model.but(ridge=0, weights=weights - 1.0).evaluate(self.parameters)[1]
        return self.parameters - self.inverse_information @ minus_scores

    def refitted(self, weights: Floats) -> Floats:
        """ψ̂* from descending the weighted likelihood from ψ̂, which keeps the types' labels."""
        model = self.model.but(weights=weights)
        if isinstance(model, Probit):
            return model.fit(self.parameters).parameters
        return accelerated_em(model, self.parameters, tolerance=1e-5).parameters

    def influence(self, gradients: Floats) -> Floats:
        """Markets × functions: each market's first-order pull on functions of ψ with these gradients."""
        directions = gradients @ self.inverse_information
        return np.hstack([directions @ scores for scores in self.model.scores(self.parameters)]).T


def clustered_errors(influence: Floats, clusters: Integers) -> Floats:
    """Delta-method standard errors: the sandwich to which the linearised bootstrap converges."""
    return np.array([np.bincount(clusters, pull).std() for pull in influence.T]) * np.sqrt(clusters.max() + 1)
