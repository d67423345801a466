"""The best optimum of the likelihood of entry, and how closely the firms' slopes are pooled."""

from dataclasses import dataclass, replace
from itertools import permutations
from math import factorial

import numpy as np

from latent_entry.arrays import Floats, Integers, generator
from latent_entry.entry.folds import paired_errors
from latent_entry.supply.entry_likelihood import EntryLikelihood

POOLINGS = (0.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1e3, 3e3, 1e4, 1e6)
PILOT_POOLING = 100.0
FOLDS = 5
_STARTS = 24
SCREENED = 1000  # markets on which the starts are tried
_DISTINCT = 0.05  # of log-likelihood, between optima that count as different
_RIVALS = 3  # optima that are followed on all markets


@dataclass(frozen=True)
class CostOptimum:
    parameters: Floats
    value: float
    converged: bool


def climb(model: EntryLikelihood, parameters: Floats, tolerance: float = 1e-9) -> CostOptimum:
    parameters, converged = model.maximise(parameters, tolerance=tolerance)
    return CostOptimum(parameters, model.evaluate(parameters)[0], converged)


def from_posterior(model: EntryLikelihood, posterior: Floats, tolerance: float = 1e-9) -> CostOptimum:
    """The optimum that is reached if the types are at first taken to be these."""
    return climb(model, model.maximise(np.zeros(model.design.size), posterior)[0], tolerance)


def relabellings(types: int) -> list[list[int]]:
    """Orders of the types, their own first: all of them up to four types, and beyond that a sample."""
    if factorial(types) <= _STARTS:
        return [list(order) for order in permutations(range(types))]
    rng = generator(0, "entry costs", "starts")
    return [list(range(types)), *(rng.permutation(types).tolist() for _ in range(_STARTS - 1))]


def search(model: EntryLikelihood, posterior: Floats) -> list[CostOptimum]:
    """Roughly located optima, the best first.

    Types differ in their profits and their probabilities, so each way to match them with the groups of markets
    in the `posterior` is a start of its own. In a large sample the starts are tried on some of the markets, and
    those that may be the best are followed on all.
    """
    count = model.data.markets
    markets = np.sort(generator(0, "entry costs", "markets").permutation(count)[:SCREENED])
    screen = model.within(markets)
    screen = replace(screen, pooling=model.pooling * len(markets) / count)
    starts = [posterior[order][:, markets] for order in relabellings(len(posterior))]
    optima = _distinct([from_posterior(screen, start, 1e-3) for start in starts])
    if len(markets) == count:
        return optima
    # What a fit to the few markets lacks on all of them is about the same for each optimum.
    optima = _distinct([replace(one, value=model.evaluate(one.parameters)[0]) for one in optima])
    doubt = np.sqrt(2 * model.design.size) * count / len(markets)
    close = [one for one in optima[:_RIVALS] if one.value > optima[0].value - doubt]
    followed = [climb(model, one.parameters, 0.1) for one in close]
    return _distinct(followed + optima[len(close) :])


def _distinct(optima: list[CostOptimum]) -> list[CostOptimum]:
    kept: list[CostOptimum] = []
    for optimum in sorted(optima, key=lambda one: -one.value):
        if not kept or optimum.value < kept[-1].value - _DISTINCT:
            kept.append(optimum)
    return kept


def choose_pooling(model: EntryLikelihood, parameters: Floats, clusters: Integers) -> float:
    """The strongest of POOLINGS that predicts held-out clusters within one standard error of the best.

    The `parameters` are an optimum of the `model`. The fit without a fold is one Newton step from there.
    """
    if clusters.max() + 1 < FOLDS:
        return POOLINGS[-1]
    _, posterior, errors = model.evaluate(parameters)
    scores, complete, missing = model.derivatives(posterior, errors)
    information = complete - missing - model.penalty
    penalties = [model.penalty + (pooling - model.pooling) * model.gaps for pooling in POOLINGS]
    folds = generator(0, "entry costs", "folds").permutation(clusters.max() + 1)[clusters] % FOLDS
    held_out = np.zeros((len(POOLINGS), clusters.max() + 1))
    for fold in range(FOLDS):
        training = folds != fold
        gradient = scores @ (model.weights * training)
        tested = model.within(np.flatnonzero(~training))
        for row, penalty in zip(held_out, penalties, strict=True):
            step = np.linalg.solve(training.mean() * information + penalty, gradient - penalty @ parameters)
            row += np.bincount(clusters[~training], tested.weights * tested.by_market(parameters + step), len(row))
    totals = held_out.sum(axis=1)
    best = int(totals.argmax())
    return POOLINGS[np.flatnonzero(totals >= totals[best] - paired_errors(held_out, best))[-1]]
