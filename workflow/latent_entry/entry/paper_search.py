"""The paper's search: random starts and starts from the L − 1 solution, then basin hops."""

from collections.abc import Iterator

import numpy as np

from latent_entry.arrays import Floats
from latent_entry.entry.em import descend, m_step
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.optimiser import Optimum

_SPREAD = 0.3


def start(model: Mixture, smaller: Floats | None, number: int, rng: np.random.Generator) -> Optimum:
    """Even starts are random. Odd ones split a type of the fit with one type fewer, whose ψ is `smaller`."""
    noise = _SPREAD * rng.normal(size=model.size)
    if number % 2 == 0 or smaller is None:
        return descend(model, noise)
    parts = model.unpack(smaller, model.types - 1)
    split = number // 2 % (model.types - 1)
    parts = parts.relabelled(np.append(np.arange(model.types - 1), split))
    parts.logits[[split, -1], 0] -= np.log(2)
    parts.slopes[:, [split, -1]] += model.unpack(noise).slopes[:, :2]
    return descend(model, parts.vector())


def basin_hops(model: Mixture, best: Floats, hops: int, rng: np.random.Generator) -> Iterator[Optimum]:
    """Mix the best fit's posterior type probabilities with random ones, run EM, and keep any improvement."""
    lowest = model.evaluate(best)[0]
    for _ in range(hops):
        random = rng.dirichlet(np.full(model.types, 0.3), model.data.markets).T
        share = rng.uniform(0.5, 1.0)
        posterior = (1 - share) * model.posterior(best) + share * random
        hopped = m_step(model, posterior, best / 2, tolerance=1.0, max_steps=10)
        optimum = descend(model, hopped)
        if optimum.objective < lowest:
            best = optimum.parameters
            lowest = optimum.objective
        yield optimum
