"""A fitted first step, and how its parameters respond to reweighting the markets."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from latent_entry.arrays import Floats, Integers
from latent_entry.entry.em import accelerated_em
from latent_entry.entry.hessian import mixture_hessian
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.probit import Probit

EntryModel = Mixture | Probit
_SINGULAR = 1e-12  # eigenvalues below this share of the largest count as zero


def information(model: EntryModel, parameters: Floats, kind: str = "hessian") -> Floats:
    """T × Ĥ: for a mixture its `hessian`, or else the paper's `outer_product` of market scores, Σ_t s_t s_t′.

    The probit always takes its Hessian. It treats a market's firms as independent, so whenever latent types
    exist its outer product overstates the curvature and the scoring step would fall short of a refit.
    """
    if isinstance(model, Probit):
        return model.hessian(parameters).dense()
    if kind == "hessian":
        total = mixture_hessian(model, parameters)
    else:
        total = np.zeros((model.size, model.size))
        for scores in model.scores(parameters):
            total += scores @ scores.T
    # An empty type has no information but rounding, whose inverse would throw it back into the sample.
    parts = model.unpack(np.ones(model.size))
    parts.logits[~model.occupied(parameters)] = 0
    free = parts.vector()
    return total * free * free[:, None]


def matrix_rank(matrix: Floats) -> int:
    values = np.linalg.eigvalsh(matrix)
    return int((values > _SINGULAR * values[-1]).sum())


def invert_information(model: EntryModel, unpenalised: Floats) -> Floats:
    """The inverse of the information plus the penalty's curvature; where that is singular, the pseudo-inverse.

    Short of an optimum the Hessian may curve downwards. Such a direction counts with the size of its curvature,
    and at least the ridge's, so that the result is a covariance matrix and a step along it stays short.
    """
    total = unpenalised + model.penalty_matrix()
    # The ridge does not reach the type probabilities, so an empty or a repeated type leaves the sum singular too.
    if model.ridge > 0:
        factor, failed = linalg.lapack.dpotrf(total, lower=True)
        if not failed and factor.diagonal().min() ** 2 > _SINGULAR * total.diagonal().max():
            lower = linalg.lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
            return lower + np.tril(lower, -1).T
    values, vectors = np.linalg.eigh(total)
    kept = np.abs(values) > _SINGULAR * np.abs(values).max()
    curvatures = np.where(values > 0, values, np.maximum(-values, model.ridge))
    root = vectors[:, kept] / np.sqrt(curvatures[kept])
    return root @ root.T


@dataclass(frozen=True)
class FirstStep:
    """An entry model at its estimate ψ̂."""

    model: EntryModel
    parameters: Floats
    inverse_information: Floats

    @classmethod
    def at(cls, model: EntryModel, parameters: Floats, kind: str = "hessian") -> "FirstStep":
        return cls(model, parameters, invert_information(model, information(model, parameters, kind)))

    def updated(self, weights: Floats) -> Floats:
        """ψ̂* after one scoring step: ψ̂ + Ĥ⁻¹ Σ_t (w_t − 1) s_t / T."""
        return self.parameters + self.inverse_information @ self._score_sum(weights - 1.0)

    @cached_property
    def _score_sum(self) -> Callable[[Floats], Floats]:
        return self.model.score_sum(self.parameters)

    def __getstate__(self) -> dict[str, object]:
        """Without the cached closure, which cannot be pickled."""
        return {name: value for name, value in vars(self).items() if name != "_score_sum"}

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
