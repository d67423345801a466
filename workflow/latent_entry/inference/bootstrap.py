"""The common-weight bootstrap: one set of market weights for both steps and every estimator."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers, generator
from latent_entry.demand.data import DemandData
from latent_entry.demand.elasticities import MEASURES, drawn_measures, slopes_down
from latent_entry.demand.estimation import Estimator, demand_equation, price_coefficients
from latent_entry.errors import IdentificationError
from latent_entry.supply.costs import cost_equation, marginal_costs


@dataclass(frozen=True)
class Draws:
    """One estimator's draws, a row each. A draw stays, as NaN, where it is not identified or implies no costs."""

    demand: Floats
    costs: Floats
    medians: Floats
    """Of the elasticities' MEASURES."""
    positive: Floats = field(default_factory=lambda: np.empty((0, 1)))
    """The share of the drawn rows that the cost regression keeps. Draws saved by the first release lack it."""

    @property
    def thin(self) -> int:
        """How many draws lose most of their rows."""
        return int((self.positive < 0.5).sum())


def market_weights(clusters: Integers, seed: int, draw: int) -> Integers:
    """How often each market is drawn when whole clusters (numbered from 0) are sampled with replacement."""
    count = int(clusters.max()) + 1
    sampled = generator(seed, "bootstrap", draw).integers(count, size=count)
    return np.bincount(sampled, minlength=count)[clusters]


def redrawn_controls(
    data: DemandData, estimators: Mapping[str, Estimator], weights: Integers, refit: bool = False
) -> Iterator[tuple[str, Floats | None]]:
    """Each estimator's controls after its first step has responded to the market weights."""
    moved: dict[int, Floats] = {}  # Three corrections share the probit, which is updated once.
    for name, estimator in estimators.items():
        step = estimator.first_step
        if step is not None and id(step) not in moved:
            moved[id(step)] = step.refitted(weights) if refit else step.updated(weights)
        yield name, estimator.controls(data, moved.get(id(step)), weights[data.markets])


def bootstrap(
    data: DemandData,
    estimators: Mapping[str, Estimator],
    clusters: Integers,
    seed: int,
    draws: Iterable[int],
    *,
    refit: bool = False,
    demand_only: bool = False,
    costs: Callable[[Floats], Floats] | None = None,
) -> dict[str, Draws]:
    """Re-estimate everything in the numbered `draws`. A draw depends on its number and the seed alone.

    The first step takes one scoring step, or with `refit` is fitted again. `demand_only` leaves medians NaN,
    and the cost regression too unless `costs` gives marginal costs from the coefficients.
    """
    numbers = list(draws)
    widths = len(data.terms), len(data.cost_shifters), len(MEASURES), 1
    results = {}
    for name in estimators:
        results[name] = Draws(*(np.full((len(numbers), width), np.nan) for width in widths))
    if costs is None and not demand_only:
        costs = partial(_logit_costs, data)
    columns = demand_equation(data, None).columns()
    for row, number in enumerate(numbers):
        weights = market_weights(clusters, seed, number)
        absorbed = data.regression.absorb(columns, weights[data.markets])
        drawn = np.repeat(np.arange(len(columns)), weights[data.markets])
        for name, controls in redrawn_controls(data, estimators, weights, refit):
            result = results[name]
            with suppress(IdentificationError):
                equation = demand_equation(data, controls, estimators[name].instrumented)
                demand = data.regression.solve(equation, absorbed)
                result.demand[row] = demand
                if not demand_only:
                    result.medians[row] = _medians(data, demand, drawn)
                if costs is not None and _has_margins(data, demand):
                    equation, positive = cost_equation(data, costs(demand), controls)
                    result.positive[row] = absorbed.weights @ positive / len(drawn)
                    result.costs[row] = data.regression.coefficients(equation, absorbed.weights * positive)
    return results


def _logit_costs(data: DemandData, demand: Floats) -> Floats:
    return marginal_costs(data, *price_coefficients(data, demand))


def _has_margins(data: DemandData, demand: Floats) -> bool:
    """Whether utility falls in every row's price, and the nesting parameter is below 1."""
    alpha, log_price = (demand[0], 0.0) if data.price_terms is None else data.price_terms.coefficients(demand)
    nesting = dict(zip(data.terms, demand, strict=True)).get("within_share", 0)
    return slopes_down(data, alpha, log_price) and bool(nesting < 1)


def _medians(data: DemandData, demand: Floats, drawn: Integers) -> list[float]:
    """`drawn` lists each row as often as it was drawn."""
    by_row = drawn_measures(data, *price_coefficients(data, demand))
    return [median(values.take(drawn)) for values in by_row.values()]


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


def outlying(draws: Floats) -> Booleans:
    """Values more than five standard deviations from the median, as the quartiles measure them; more with few draws."""
    if len(draws) < 2:
        return np.zeros(draws.shape, dtype=bool)
    low, middle, high = np.percentile(draws, [25, 50, 75], axis=0)
    return (high > low) & (np.abs(draws - middle) > (5 + 50 / len(draws)) * (high - low) / 1.349)


def tamed(draws: Floats) -> Floats:
    """Each `outlying` value pulled in to the most extreme of the rest.

    2SLS draws have heavy tails, and costs divide by them, so one draw could otherwise decide an error.
    """
    rest = ~outlying(draws)
    lowest = draws.min(axis=0, where=rest, initial=np.inf)
    highest = draws.max(axis=0, where=rest, initial=-np.inf)
    return draws.clip(lowest, highest)


def standard_errors(draws: Floats) -> Floats:
    usable = tamed(complete(draws))
    return usable.std(axis=0, ddof=1) if len(usable) > 1 else np.full(draws.shape[1], np.nan)
