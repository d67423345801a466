"""The pooled mixture's types and penalties, chosen by the likelihood of held-out clusters.

A pilot fits one type on every fold, to centre the grid. Then each fold is a task of its own, and so is the full
sample. `choose` joins the tasks, and `fit_pooled` fits its choice. Nothing here depends on a seed.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from latent_entry.arrays import Floats, generator
from latent_entry.entry import paper_search
from latent_entry.entry.data import EntryData
from latent_entry.entry.em import accelerated_em, hopeless
from latent_entry.entry.folds import cluster_ranks, paired_errors
from latent_entry.entry.mixture import Mixture, search_precision
from latent_entry.entry.optimiser import Optimum
from latent_entry.entry.pool import Pool
from latent_entry.entry.pooled import Penalties, PooledMixture
from latent_entry.entry.pooled_search import fit_pooled
from latent_entry.entry.splits import splits
from latent_entry.errors import InputError

COMMON = (100.0, 30.0, 10.0, 3.0, 1.0, 0.3, 0.1, 0.03, 0.01)
DEVIATION = (100.0, 10.0, 1.0)
_ROUGH = 0.02, 200  # tolerance and steps of a candidate's fit
Arrays = Mapping[str, Floats]


@dataclass(frozen=True)
class ValidationOptions:
    types: Sequence[int] = (1, 2, 3, 4)
    common: float | None = None
    """None leaves a penalty to be chosen."""
    deviation: float | None = None
    folds: int = 5
    paper_ridge: float | None = None
    """If given, the one-type logit at this ridge is scored too, for comparison."""
    paper_types: Sequence[int] = ()
    """And so are the paper's mixtures with these numbers of types, from one start a fold."""

    def __post_init__(self) -> None:
        if not len(self.types) or any(count < 1 or count != int(count) for count in self.types):
            raise InputError(f"The pooled mixture's types must be whole numbers from 1 up, not {list(self.types)}.")
        if self.folds < 2:
            raise InputError(f"Choosing the pooled mixture takes at least 2 folds, not {self.folds}.")
        if len(self.paper_types) and self.paper_ridge is None:
            raise InputError("Scoring the paper's mixtures on held-out clusters needs their ridge.")
        Penalties(*(1.0 if value is None else value for value in (self.common, self.deviation)))

    @property
    def tasks(self) -> int:
        """One for each fold, and the last for the full sample."""
        return self.folds + 1


@dataclass(frozen=True)
class Candidate:
    """A row of the validation table."""

    model: str
    """`pooled`, or for comparison only `logit` and the paper's `mixture`, whose ridge is under `common`."""
    types: int
    common: float
    deviation: float
    """NaN where it has no part."""
    held_out_log_likelihood: float
    std_error: float
    """Of the difference from the best pooled candidate, paired by cluster."""
    chosen: bool

    @property
    def penalties(self) -> Penalties:
        return _penalties(self.common, self.deviation)


@dataclass(frozen=True)
class Choice:
    rows: list[Candidate]
    parameters: list[Floats | None]
    """For each pooled row, a rough fit of its `PooledMixture` to the full sample."""

    @property
    def chosen(self) -> Candidate:
        return next(row for row in self.rows if row.chosen)


class Validation:
    """`clusters` names each market's cluster. A job that is not given the saved `pilot` works it out again."""

    def __init__(
        self,
        data: EntryData,
        clusters: Iterable[object],
        options: ValidationOptions | None = None,
        pilot: Arrays | None = None,
    ) -> None:
        self.data, self.options = data, options or ValidationOptions()
        self.clusters = cluster_ranks(clusters, self.options.folds)
        if len(self.clusters) != data.markets:
            raise InputError(f"There are {len(self.clusters):,} cluster names for {data.markets:,} markets.")
        if pilot is not None:
            self.pilot = pilot

    def _training(self, task: int) -> Floats:
        return (self.clusters % self.options.folds != task).astype(float)

    def _held_out(self, model: Mixture, parameters: Floats) -> Floats:
        """By cluster, the log-likelihood of the markets that have no weight."""
        return np.bincount(self.clusters, np.where(model.weights == 0, model.market_log_likelihoods(parameters), 0))

    @cached_property
    def pilot(self) -> Arrays:
        """One type on every fold, walking along COMMON from 1 until the held-out likelihood falls on both sides."""
        grid = COMMON if self.options.common is None else (self.options.common,)
        single = PooledMixture(self.data, 1, _penalties(1.0), np.float32)
        folds = [single.but(weights=self._training(fold)) for fold in range(self.options.folds)]
        fits: dict[int, Floats] = {}
        scores: dict[int, float] = {}
        best = len(grid) // 2
        while places := [near for near in (best, best - 1, best + 1) if 0 <= near < len(grid) and near not in fits]:
            for place in places:
                models = [fold.under(_penalties(grid[place])) for fold in folds]
                starts = fits.get(best, np.zeros((len(folds), single.size)))
                fits[place] = np.array([_rough(*pair).parameters for pair in zip(models, starts, strict=True)])
                scores[place] = sum(self._held_out(*pair).sum() for pair in zip(models, fits[place], strict=True))
            best = max(scores, key=scores.__getitem__)
        order = sorted(fits)
        return {
            "common": np.array(grid)[order],
            "parameters": np.array([fits[place] for place in order]),
            "best": np.array(order.index(best)),
        }

    def run(self, task: int) -> dict[str, Floats]:
        """Every candidate on one fold, or on the full sample. The arrays are plain, for saving."""
        full = task == self.options.folds
        found = [*self._pooled(task), *([] if full else self._papers(task))]
        if full:
            return {f"parameters{row}": model.ordered(point) for row, (_, model, point) in enumerate(found)}
        return {
            "model": np.array([name for name, _, _ in found]),
            "types": np.array([model.types for _, model, _ in found]),
            "common": np.array([model.ridge for _, model, _ in found], dtype=float),
            "deviation": np.array([_deviation(model) for _, model, _ in found]),
            "held_out": np.array([self._held_out(model, point) for _, model, point in found]),
        }

    def _pooled(self, task: int) -> Iterator[tuple[str, Mixture, Floats]]:
        options, weights, best = self.options, self._training(task), int(self.pilot["best"])
        commons = self.pilot["common"].tolist()
        model = PooledMixture(self.data, 1, _penalties(1.0), np.float32).but(weights=weights)
        singles = []
        for place, common in enumerate(commons):
            model = model.under(_penalties(common))
            # The full sample may start from any fold, but a fold only from itself.
            own = self.pilot["parameters"][place, task % options.folds]
            singles.append(own if task < options.folds else _rough(model, own).parameters)
            yield "pooled" if 1 in options.types else "logit", model, singles[-1]

        # Types sharpen the coefficients that one type blurs, so they may want a weaker penalty than it does.
        centre, *weaker = commons[best : best + 2]
        deviations = DEVIATION if options.deviation is None else (options.deviation,)
        fits = dict.fromkeys(deviations, singles[best])
        for types in range(2, int(max(options.types)) + 1):
            smaller, model = model, PooledMixture(model.data, types, model.penalties, np.float32).but(weights=weights)
            stronger: list[Floats] = []
            for deviation in deviations:
                penalties = Penalties(centre, deviation)
                split = splits(smaller.under(penalties), fits[deviation])[0]
                fits[deviation] = _race(model.under(penalties), [*stronger, split])
                stronger = [fits[deviation]]
                if types in options.types:
                    yield "pooled", model.under(penalties), fits[deviation]
                    for common in weaker:
                        looser = model.under(Penalties(common, deviation))
                        yield "pooled", looser, _rough(looser, fits[deviation]).parameters

    def _papers(self, task: int) -> Iterator[tuple[str, Mixture, Floats]]:
        ridge = self.options.paper_ridge
        if ridge is None:
            return
        for types in sorted({1, *self.options.paper_types}):
            model = Mixture(self.data, types, ridge, search_precision(ridge)).but(weights=self._training(task))
            found = paper_search.start(model, None, 0, generator(0, "validation", types, task))
            yield "logit" if types == 1 else "mixture", model, found.parameters


def choose(results: Sequence[Arrays]) -> Choice:
    """From every task's result, in order: the simplest pooled candidate within one standard error of the best.

    Simplest means fewest types, then the strongest penalty on deviations, then the strongest common one.
    """
    *folds, full = results
    labels = [folds[0][name].tolist() for name in ("model", "types", "common", "deviation")]
    models, types, common, deviation = labels
    by_cluster = np.sum([fold["held_out"] for fold in folds], axis=0)
    totals = by_cluster.sum(axis=1)
    pooled = [row for row, name in enumerate(models) if name == "pooled"]
    best = max(pooled, key=totals.__getitem__)
    errors = paired_errors(by_cluster, best)
    close = [row for row in pooled if totals[row] >= totals[best] - errors[row]]
    chosen = min(close, key=lambda row: (types[row], -np.nan_to_num(deviation[row]), -common[row]))
    rows = [
        Candidate(models[row], types[row], common[row], deviation[row], float(total), float(error), row == chosen)
        for row, (total, error) in enumerate(zip(totals, errors, strict=True))
    ]
    return Choice(rows, [full[f"parameters{row}"] if row in pooled else None for row in range(len(rows))])


def validate(
    data: EntryData,
    clusters: Iterable[object],
    options: ValidationOptions | None = None,
    mapper: Callable[..., Iterable[Arrays]] = map,
) -> tuple[Choice, Pool]:
    """The choice and its fit in one call. `mapper` may spread the tasks over processes; the result is the same."""
    validation = Validation(data, clusters, options)
    _ = validation.pilot  # Once here, not in each worker.
    choice = choose(list(mapper(validation.run, range(validation.options.tasks))))
    pool = fit_pooled(data, choice.chosen.types, choice.chosen.penalties)
    fits = [pool.parameters[0] if row.chosen else fit for row, fit in zip(choice.rows, choice.parameters, strict=True)]
    return replace(choice, parameters=fits), pool


def _penalties(common: float, deviation: float = math.nan) -> Penalties:
    return Penalties(common, DEVIATION[0] if math.isnan(deviation) else deviation)


def _deviation(model: Mixture) -> float:
    return model.penalties.deviation if isinstance(model, PooledMixture) and model.types > 1 else math.nan


def _rough(model: Mixture, start: Floats, target: float = math.inf) -> Optimum:
    return accelerated_em(model, start, *_ROUGH, give_up=hopeless(target))


def _race(model: Mixture, starts: Sequence[Floats]) -> Floats:
    best = _rough(model, starts[0])
    for start in starts[1:]:
        best = min(best, _rough(model, start, best.objective), key=lambda found: found.objective)
    return best.parameters
