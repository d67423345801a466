"""The search for the mixture's best optimum."""

from dataclasses import dataclass

from latent_entry.arrays import generator
from latent_entry.entry.data import EntryData
from latent_entry.entry.em import accelerated_em
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.pool import Pool


@dataclass(frozen=True)
class SearchOptions:
    method: str = "evolution"
    effort: float = 1.0
    starts: int | None = None
    hops: int = 12


def search(data: EntryData, types: int, ridge: float, seed: int, options: SearchOptions) -> Pool:
    """Every distinct optimum found, best first."""
    model = Mixture(data, types, ridge)
    found = []
    for start in range(max(2, round(100 * options.effort))):
        fit = accelerated_em(model, 0.3 * generator(seed, "start", types, start).normal(size=model.size))
        found.append(Pool.single(model.ordered(fit.parameters), fit.objective, fit.converged))
    return Pool.merged(found)
