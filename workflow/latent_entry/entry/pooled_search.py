"""The pooled mixture's fit at given penalties. It draws no random numbers."""

import numpy as np

from latent_entry.arrays import Floats, Integers
from latent_entry.entry.data import EntryData
from latent_entry.entry.em import GiveUp, accelerated_em, descend, hopeless
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.optimiser import Optimum
from latent_entry.entry.pool import Pool
from latent_entry.entry.pooled import Penalties, PooledMixture
from latent_entry.entry.search import finish, recorded
from latent_entry.entry.splits import splits
from latent_entry.errors import InputError

_PARENTS = 3  # optima with one type fewer that are split
_DIRECTIONS = 3  # in the intercepts alone, and as many in all terms
_SETTLED = 4  # descents that, if they all end at one optimum, end a quick search


def fit_pooled(data: EntryData, types: int, penalties: Penalties) -> Pool:
    """Optima of `PooledMixture(data, types, penalties)`, best first, the leading ones converged in full.

    Types are added one at a time, by splitting each type of the best few smaller fits in several directions.
    """
    if types < 1:
        raise InputError(f"The pooled mixture needs at least one type, not {types}.")
    model = PooledMixture(data, 1, penalties)
    pool = recorded(model, descend(model, np.zeros(model.size)))
    for count in range(2, types + 1):
        smaller, model = model, PooledMixture(model.data, count, penalties)
        pool = grown(smaller, pool.parameters[:_PARENTS], model)
    return _occupied(model, finish(model, [pool]))


def grown(smaller: PooledMixture, parents: Floats, model: PooledMixture, *, quick: bool = False) -> Pool:
    """Optima of `model` from splits of the `parents`, which are fits of `smaller`.

    A `quick` search splits one type in each direction, taking the types in turn, and stops its descents early.
    """
    pool, tried = Pool.empty(model.size), 0
    for parent in parents:
        for number, starts in enumerate(splits(smaller, parent, _DIRECTIONS)):
            for start in [starts[number // 2 % len(starts)]] if quick else starts:
                best = pool.objectives[_full(model, pool)].min(initial=np.inf)
                found, tried = (rough if quick else descend)(model, start, give_up=hopeless(best)), tried + 1
                if found.converged or found.objective < best:
                    pool = Pool.merged([pool, recorded(model, found)])
            if quick and pool.hits[0] == tried >= _SETTLED:
                return _occupied(model, pool)
    return _occupied(model, pool)


def _full(model: Mixture, pool: Pool) -> Integers:
    return np.flatnonzero([model.occupied(parameters).all() for parameters in pool.parameters])


def _occupied(model: Mixture, pool: Pool) -> Pool:
    """Without the optima that leave a type empty, unless all do. They are smaller models under a looser penalty."""
    rows = _full(model, pool)
    return pool.take(rows) if len(rows) else pool


def rough(model: Mixture, start: Floats, give_up: GiveUp = None) -> Optimum:
    """A descent to the precision that scoring held-out markets needs."""
    return accelerated_em(model, start, 0.03, 200, give_up)
