"""The evolutionary search."""

from collections.abc import Iterator

import numpy as np

from latent_entry.entry.em import descend
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.optimiser import Optimum
from latent_entry.entry.pool import Pool


def founder(model: Mixture, rng: np.random.Generator) -> Optimum:
    x = rng.normal(size=model.size) * 0.1
    for r in (0.3, 0.1, 0.03):
        x = descend(model.but(ridge=r), x, 40).parameters
    return descend(model, x)


def breed(model: Mixture, pool: Pool, number: int, population: int, rng: np.random.Generator) -> Iterator[Optimum]:
    x = pool.parameters[number % len(pool)]
    for v in 3, 2, 1:
        x = descend(model.but(weights=rng.gamma(1 / v, v, model.data.markets), ridge=0.05), x, 10).parameters
    yield descend(model, x)
