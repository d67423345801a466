"""Ways to get from one optimum, or two, to the start of a descent that may end lower."""

from dataclasses import dataclass, replace

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.entry.em import descend, m_step
from latent_entry.entry.mixture import Mixture


@dataclass(frozen=True)
class Member:
    """An optimum in the search's population, with its posterior type probabilities as types × markets."""

    parameters: Floats
    objective: float
    posterior: Floats

    @classmethod
    def at(cls, model: Mixture, parameters: Floats, objective: float) -> "Member":
        return cls(parameters, objective, model.posterior(parameters))


def matching(one: Floats, other: Floats) -> Integers:
    """The order of `other`'s types that agrees best with `one`'s; both are posteriors. Greedy, as L is small."""
    agreement = (one - one.mean(axis=1, keepdims=True)) @ other.T
    order = np.empty(len(one), dtype=int)
    for _ in order:
        row, column = np.unravel_index(agreement.argmax(), agreement.shape)
        order[row] = column
        agreement[row] = -np.inf
        agreement[:, column] = -np.inf
    return order


def smoothed(model: Mixture, factor: float) -> Mixture:
    """The model with a stronger ridge, under which shallow optima merge. Without a ridge it starts from 0.01."""
    return model.but(ridge=factor * (model.ridge or 0.01))


def reweight(model: Mixture, parent: Member, partner: Member, rng: np.random.Generator) -> Floats:
    """Follow the optimum through random weights on the markets, whose variance falls as in annealing."""
    point = parent.parameters
    for variance in rng.uniform(0.5, 2) * np.array([3.0, 2.0, 1.0]):
        weights = rng.gamma(1 / variance, variance, model.data.markets)
        point = descend(smoothed(model, 5).but(weights=weights), point, 10).parameters
    return point


def jostle(model: Mixture, parent: Member, partner: Member, rng: np.random.Generator) -> Floats:
    """Take a few steps under random weights, enough to reach the small optima within the same basin."""
    variance = rng.uniform(1, 4)
    weights = rng.gamma(1 / variance, variance, model.data.markets)
    return descend(model.but(weights=weights), parent.parameters, 15).parameters


def redraw_firm(model: Mixture, parent: Member, partner: Member, rng: np.random.Generator) -> Floats:
    """Forget how one firm's behaviour differs by type, and learn it again from the other firms' types."""
    parts = model.unpack(parent.parameters)
    firms = model.data.firm_equations
    options = firms[rng.integers(len(firms))]
    slopes = parts.slopes.copy()
    noise = rng.uniform(0, 0.4) * rng.normal(size=slopes[options].shape)
    slopes[options] = 0.7 * slopes[options].mean(axis=1, keepdims=True) + noise
    return replace(parts, slopes=slopes).vector()


def cross_firms(model: Mixture, parent: Member, partner: Member, rng: np.random.Generator) -> Floats:
    """Take up to half of the firms' coefficients from the partner."""
    own = model.unpack(parent.parameters)
    firms = model.data.firm_equations
    other = model.unpack(partner.parameters).relabelled(matching(parent.posterior, partner.posterior))
    count = rng.integers(1, max(len(firms) // 2, 1) + 1)
    slopes = own.slopes.copy()
    for firm in rng.choice(len(firms), count, replace=False):
        slopes[firms[firm]] = other.slopes[firms[firm]]
    effects = own.effects + count / len(firms) * (other.effects - own.effects)
    return replace(own, slopes=slopes, effects=effects).vector()


def blend(model: Mixture, parent: Member, partner: Member, rng: np.random.Generator) -> Floats:
    """Average the two fits, which keeps what they agree on and blurs the rest."""
    other = model.unpack(partner.parameters).relabelled(matching(parent.posterior, partner.posterior))
    return descend(smoothed(model, 5), 0.4 * (parent.parameters + other.vector()), 15).parameters


def _graft(model: Mixture, parent: Member, partner: Member, region: Booleans, rng: np.random.Generator) -> Floats:
    """Give a region's markets the partner's posterior types, and take an M-step."""
    judged = region if rng.random() < 0.5 else ~region
    judged = judged if judged.any() else ~judged
    order = matching(parent.posterior[:, judged], partner.posterior[:, judged])
    posterior = np.where(region, partner.posterior[order], parent.posterior)
    return m_step(smoothed(model, 3), posterior, parent.parameters / 2, tolerance=0.1, max_steps=8)


def graft_neighbours(model: Mixture, parent: Member, partner: Member, rng: np.random.Generator) -> Floats:
    """Graft the markets that resemble one on which the two fits disagree."""
    aligned = partner.posterior[matching(parent.posterior, partner.posterior)]
    disagreement = np.abs(parent.posterior - aligned).sum(axis=0, dtype=float) ** 2 + 1e-9
    centre = rng.choice(len(disagreement), p=disagreement / disagreement.sum())
    terms = model.design.basis.reshape(-1, model.data.markets)
    distance = np.einsum("kt,kt->t", terms, terms) - 2 * terms[:, centre] @ terms
    radius = np.quantile(distance, rng.uniform(0.05, 0.5))
    return _graft(model, parent, partner, distance <= radius, rng)


def graft_territory(model: Mixture, parent: Member, partner: Member, rng: np.random.Generator) -> Floats:
    """Graft the markets in which one option is likely under some type."""
    option = rng.integers(model.data.options)
    likely = model.indices(parent.parameters)[option].max(axis=0) > rng.uniform(-2, 1.5)
    return _graft(model, parent, partner, likely & model.data.potential[option], rng)
