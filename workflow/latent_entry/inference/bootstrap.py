"""The common-weight bootstrap: one set of market weights for both steps and every estimator."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from latent_entry.arrays import Floats, Integers, generator
from latent_entry.demand.data import DemandData
from latent_entry.demand.elasticities import MEASURES, measures
from latent_entry.demand.estimation import Estimator, demand_equation, price_and_nesting
from latent_entry.demand.regression import Partialled
from latent_entry.errors import IdentificationError
from latent_entry.supply.costs import cost_equation, marginal_costs


@dataclass(frozen=True)
class Draws:
    """One estimator's draws, a row each. A draw stays, as NaN, where it is not identified or implies no costs."""

    demand: Floats
    costs: Floats
    medians: Floats
    """Of the elasticities' MEASURES."""


def market_weights(clusters: Integers, seed: int, draw: int) -> Integers:
    """How often each market is drawn when whole clusters (numbered from 0) are sampled with replacement."""
    count = int(clusters.max()) + 1
    return np.bincount(generator(seed, "bootstrap", draw).integers(count, size=count), minlength=count)[clusters]


def redrawn_controls(
    data: DemandData, estimators: Mapping[str, Estimator], weights: Integers, refit: bool = False
) -> Iterator[tuple[str, Floats | None]]:
    """Each estimator's controls after its first step has responded to the market weights."""
    moved: dict[int, Floats] = {}  # Three corrections share the probit, which is updated once.
    for name, estimator in estimators.items():
        step = estimator.first_step
        if step is not None and id(step) not in moved:
            moved[id(step)] = step.refitted(weights) if refit else step.updated(weights)
        yield name, estimator.controls(data, moved.get(id(step)))


def bootstrap(
    data: DemandData,
    estimators: Mapping[str, Estimator],
    clusters: Integers,
    seed: int,
    draws: Iterable[int],
    *,
    refit: bool = False,
    demand_only: bool = False,
) -> dict[str, Draws]:
    """Re-estimate everything in the numbered `draws`. A draw depends on its number and the seed alone.

    The first step takes one scoring step, or with `refit` is fitted again. `demand_only` leaves costs and
    medians NaN.
    """
    rows: dict[str, list[tuple[Floats, Floats, Floats]]] = {name: [] for name in estimators}
    columns = demand_equation(data, None).columns()
    for draw in draws:
        weights = market_weights(clusters, seed, draw)
        absorbed = data.regression.absorb(columns, weights[data.markets])
        drawn = np.repeat(np.arange(len(columns)), weights[data.markets])
        for name, controls in redrawn_controls(data, estimators, weights, refit):
            rows[name].append(_one_draw(data, controls, estimators[name].instrumented, absorbed, drawn, demand_only))
    return {name: Draws(*(np.array(part) for part in zip(*found, strict=True))) for name, found in rows.items()}


def _one_draw(
    data: DemandData,
    controls: Floats | None,
    instrumented: bool,
    absorbed: Partialled,
    drawn: Integers,
    demand_only: bool,
) -> tuple[Floats, Floats, Floats]:
    """`drawn` lists each row as often as it was drawn."""
    demand, costs, medians = (np.full(len(names), np.nan) for names in (data.terms, data.cost_shifters, MEASURES))
    with suppress(IdentificationError):
        demand = data.regression.solve(demand_equation(data, controls, instrumented), absorbed)
        if not demand_only:
            alpha, sigma = price_and_nesting(data, demand)
            # The formulas change sign at σ = 1 and α = 0. A draw beyond belongs in the tail that it left by.
            found = measures(data, alpha, min(sigma, 1 - 1e-9))
            medians = np.array([median(values.take(drawn)) for values in found.values()])
            if alpha >= 0:
                medians[MEASURES.index("lerner")] = np.inf
            elif sigma < 1:
                equation, positive = cost_equation(data, marginal_costs(data, alpha, sigma), controls)
                costs = data.regression.coefficients(equation, absorbed.weights * positive)
    return demand, costs, medians


def median(values: Floats) -> float:
    """Of the values that exist; NaN if none does."""
    values = values[~np.isnan(values)]
    if not values.size:
        return np.nan
    # One partition and a maximum take a third of the time of np.median.
    middle = values.size // 2
    values.partition(middle)
    return float(values[middle] if values.size % 2 else (values[middle] + values[:middle].max()) / 2)


def complete(draws: Floats) -> Floats:
    """The draws that have every coefficient. Whoever uses them reports how many do not."""
    return draws[~np.isnan(draws).any(axis=1)]


def standard_errors(draws: Floats) -> Floats:
    usable = complete(draws)
    return usable.std(axis=0, ddof=1) if len(usable) > 1 else np.full(draws.shape[1], np.nan)
