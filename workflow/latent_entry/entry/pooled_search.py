"""The pooled mixture's fit at given penalties. It draws no random numbers."""

from itertools import product

import numpy as np

from latent_entry.entry.data import EntryData
from latent_entry.entry.em import descend, hopeless
from latent_entry.entry.pool import Pool
from latent_entry.entry.pooled import Penalties, PooledMixture
from latent_entry.entry.search import finish, recorded
from latent_entry.entry.splits import splits

_PARENTS = 3  # optima with one type fewer that are split
_PATTERNS = 3
_ITERATIONS = (0, 8)
_SETTLED = 4  # descents that, if they all end at one optimum, make more of them a waste


def fit_pooled(data: EntryData, types: int, penalties: Penalties) -> Pool:
    """Optima of `PooledMixture(data, types, penalties)`, best first, the leading ones converged in double precision.

    Types are added one at a time, by splitting each type of the best few smaller fits in several directions.
    """
    model = PooledMixture(data, 1, penalties, np.float32)
    pool = recorded(model, descend(model, np.zeros(model.size)))
    for count in range(2, types + 1):
        smaller, model = model, PooledMixture(model.data, count, penalties, np.float32)
        pool = _grown(smaller, pool, model)
    return finish(PooledMixture(model.data, types, penalties), [pool])


def _grown(smaller: PooledMixture, parents: Pool, model: PooledMixture) -> Pool:
    pool, tried = Pool.empty(model.size), 0
    patterns = range(min(_PATTERNS, model.data.options))
    for pattern, parent, iterations in product(patterns, parents.parameters[:_PARENTS], _ITERATIONS):
        for start in splits(smaller, parent, pattern, iterations):
            best = pool.objectives.min(initial=np.inf)
            found, tried = descend(model, start, give_up=hopeless(best)), tried + 1
            if found.converged or found.objective < best or not len(pool):
                pool = Pool.merged([pool, recorded(model, found)])
        if pool.hits[0] == tried >= _SETTLED:
            break
    return pool
