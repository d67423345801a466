"""The search for the mixture's best optimum, as tasks that can run anywhere and in any order."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from latent_entry.arrays import Floats, generator
from latent_entry.entry import evolution, paper_search
from latent_entry.entry.data import EntryData
from latent_entry.entry.em import accelerated_em, descend
from latent_entry.entry.mixture import Mixture, search_precision
from latent_entry.entry.moves import Member
from latent_entry.entry.optimiser import Optimum
from latent_entry.entry.plan import SearchOptions, generations, rounds
from latent_entry.entry.pool import Pool

_POLISHED = 1.0  # Optima this close to the best in objective are converged in full before they are ranked.


class Search:
    """One search. The paper's method takes the parameters of the best fit with one type fewer as `smaller`."""

    def __init__(
        self,
        data: EntryData,
        types: int,
        ridge: float,
        seed: int,
        options: SearchOptions,
        smaller: Floats | None = None,
    ) -> None:
        self.model = Mixture(data, types, ridge, search_precision(ridge), compiled=options.compiled)
        self.seed = seed
        self.options = options
        self.smaller = smaller
        self.rounds = rounds(options, types)
        self._families: dict[int, list[list[Member]]] = {}

    def run(self, round_number: int, task: int, earlier: Sequence[Pool]) -> Pool:
        """Every descent of one task, given those of the earlier rounds."""
        model = self.model
        rng = generator(self.seed, "search", model.types, round_number, task)
        if self.options.method == "evolution":
            if round_number == 0:
                optima = [evolution.founder(model, task, rng)]
            else:
                optima = self._generation(round_number, task, earlier, rng)
        elif round_number == 0:
            if self.smaller is None and model.types == 2:
                single = Mixture(model.data, 1, model.ridge, compiled=model.compiled)
                self.smaller = accelerated_em(single, np.zeros(single.size)).parameters
            optima = [paper_search.start(model, self.smaller, task, rng)]
        else:
            hops = round(self.options.hops * self.options.effort)
            optima = list(paper_search.basin_hops(model, Pool.merged(earlier).parameters[0], hops, rng))
        if round_number == task == 0 and model.types > 1 and (self.options.effort < 1 or model.data.state is not None):
            # Insurance for a short search, and for a state, by which random starts tend to split the markets.
            optima.append(descend(model, evolution.surplus_start(model)))
        return Pool.joined([Pool.empty(model.size), *(recorded(model, optimum) for optimum in optima)])

    def _generation(self, number: int, task: int, earlier: Sequence[Pool], rng: np.random.Generator) -> list[Optimum]:
        pool = Pool.merged(earlier)
        remaining = 1 - number / (1 + generations(self.options))
        if evolution.settled(pool):
            return []
        if remaining <= 0:
            best = Member.at(self.model, pool.parameters[0], pool.objectives[0])
            return list(evolution.refine(self.model, best, rng))
        if number not in self._families:
            self._families = {number: evolution.families(self.model, pool, self.rounds[number], remaining)}
        return list(evolution.breed(self.model, self._families[number], task, remaining, rng))


def finish(model: Mixture, pools: Sequence[Pool]) -> Pool:
    """Every distinct optimum, best first, with the leading ones converged in double precision."""
    pool = Pool.merged(pools)
    leading = int((pool.objectives[:20] < pool.objectives[0] + _POLISHED).sum())
    polished = [
        recorded(model, accelerated_em(model, parameters), hits)
        for parameters, hits in zip(pool.parameters[:leading], pool.hits, strict=False)
    ]
    return Pool.merged([*polished, pool.take(slice(leading, None))])


def search(
    data: EntryData,
    types: int,
    ridge: float,
    seed: int,
    options: SearchOptions,
    smaller: Floats | None = None,
    mapper: Callable[..., Iterable[Pool]] = map,
) -> Pool:
    """The whole search. `mapper` may spread a round's tasks over processes. The workflow gives the same result."""
    if options.method == "paper" and types > 2 and smaller is None:
        smaller = search(data, types - 1, ridge, seed, options, mapper=mapper).parameters[0]
    tasks = Search(data, types, ridge, seed, options, smaller)
    pools: list[Pool] = []
    for number, count in enumerate(tasks.rounds if types > 1 else [1]):
        pools += mapper(partial(tasks.run, number, earlier=tuple(pools)), range(count))
    return finish(Mixture(data, types, ridge, compiled=options.compiled), pools)


def recorded(model: Mixture, optimum: Optimum, hits: int = 1) -> Pool:
    return Pool.single(model.ordered(optimum.parameters), optimum.objective, optimum.converged, hits)
