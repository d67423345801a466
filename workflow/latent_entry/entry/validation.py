"""The pooled mixture's types and penalties, chosen by the likelihood of held-out clusters.

A pilot walks over the grid with one type and then two, on all folds. Then each fold is a task of its own, which
tries more types near the pilot's best penalties, and so is the full sample.
`choose` joins the tasks, and `fit_pooled` fits its choice. Nothing here depends on a seed. Pooled fits are in double
precision, because the rounding of single precision can tip a descent into another basin and so change the choice.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property

import numpy as np

from latent_entry.arrays import Floats
from latent_entry.entry.data import EntryData
from latent_entry.entry.folds import Folds, paired_errors
from latent_entry.entry.penalty_grid import COMMON, DEVIATION, Grid, follow, walk
from latent_entry.entry.pool import Pool
from latent_entry.entry.pooled import Penalties, PooledMixture
from latent_entry.entry.pooled_search import fit_pooled, grown, rough
from latent_entry.errors import InputError

Arrays = Mapping[str, Floats]
_ALWAYS_TRIED = 3  # types; beyond that, a number counts only if the one before it gained a `_margin`


@dataclass(frozen=True)
class ValidationOptions:
    types: Sequence[int] = (1, 2, 3, 4)
    common: float | None = None
    """None leaves a penalty to be chosen."""
    deviation: float | None = None
    folds: int = 5
    full_sample: bool = True
    """Whether every candidate is also fitted to the full sample. The choice does not need that."""

    def __post_init__(self) -> None:
        if not len(self.types) or any(count < 1 or count != int(count) for count in self.types):
            raise InputError(f"The pooled mixture's types must be whole numbers from 1 up, not {list(self.types)}.")
        if self.folds < 2:
            raise InputError(f"Choosing the pooled mixture takes at least 2 folds, not {self.folds}.")
        Penalties(*(1.0 if value is None else value for value in (self.common, self.deviation)))

    @property
    def tasks(self) -> int:
        """One for each fold, and the last for the full sample."""
        return self.folds + self.full_sample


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
    """Of the difference from the best candidate that can be chosen, paired by cluster."""
    chosen: bool

    @property
    def penalties(self) -> Penalties:
        return Penalties(self.common, DEVIATION[0] if math.isnan(self.deviation) else self.deviation)


@dataclass(frozen=True)
class Choice:
    rows: list[Candidate]
    parameters: list[Floats | None]
    """For each pooled row, a rough fit of its `PooledMixture` to the full sample, if that task was run."""
    open_ended: bool = False
    """Whether the last type gained so much that one more could be chosen."""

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
        self.folds = Folds(clusters, self.options.folds)
        if len(self.folds.clusters) != data.markets:
            raise InputError(f"There are {len(self.folds.clusters):,} cluster names for {data.markets:,} markets.")
        common, deviation = self.options.common, self.options.deviation
        self.grid = Grid(
            COMMON if common is None else (float(common),), DEVIATION if deviation is None else (float(deviation),)
        )
        if pilot is not None:
            self.pilot = pilot

    def _model(self, types: int, penalties: Penalties) -> PooledMixture:
        return PooledMixture(self.data, types, penalties)

    @cached_property
    def pilot(self) -> Arrays:
        """For one type and for two: the penalties that a walk over the grid tried, best first, and the folds' fits."""

        def by_fold(model: PooledMixture) -> list[PooledMixture]:
            return [model.but(weights=self.folds.training(fold)) for fold in range(self.folds.count)]

        singles = by_fold(self._model(1, self.grid.middle))
        walks = [walk(self.grid, self.folds, singles, np.zeros((len(singles), singles[0].size)))]
        if max(self.options.types) > 1:
            (best, (bar, fits)), tried = next(iter(walks[0].items())), dict[Penalties, tuple[float, Floats]]()
            # Types that differ in slopes alone merge under a strong penalty, and a walk from there never parts them.
            for origin in dict.fromkeys([best, self.grid.step(best, deviation=2)]):
                pairs = by_fold(self._model(2, origin))
                starts = [
                    grown(single.under(origin), fit[None], pair, quick=True).parameters[0]
                    for single, fit, pair in zip(singles, fits, pairs, strict=True)
                ]
                tried |= walk(self.grid, self.folds, pairs, np.array(starts))
                if max(score for score, _ in tried.values()) > bar + _margin(self.folds.clusters.max() + 1):
                    break
            walks.append(dict(sorted(tried.items(), key=lambda item: -item[1][0])))
        arrays = {}
        for types, found in enumerate(walks, 1):
            arrays[f"penalties{types}"] = np.array([astuple(penalties) for penalties in found])
            arrays[f"parameters{types}"] = np.array([fits for _, fits in found.values()])
        return arrays

    def run(self, task: int) -> dict[str, Floats]:
        """Every candidate on one fold, or on the full sample. The arrays are plain, for saving."""
        if task == self.folds.count:
            fits = enumerate(self._pooled(task))
            return {f"parameters{row}": model.ordered(point) for row, (_, model, point) in fits}
        found = list(self._pooled(task))
        return {
            "model": np.array([name for name, _, _ in found]),
            "types": np.array([model.types for _, model, _ in found]),
            "common": np.array([model.ridge for _, model, _ in found], dtype=float),
            "deviation": np.array([_deviation(model) for _, model, _ in found]),
            "empty": np.array([not model.occupied(point).all() for _, model, point in found]),
            "held_out": np.array([self.folds.held_out(model, point) for _, model, point in found]),
        }

    def _pooled(self, task: int) -> Iterator[tuple[str, PooledMixture, Floats]]:
        weights = self.folds.training(task)
        smaller: tuple[PooledMixture, Floats] | None = None
        for types in range(1, int(max(self.options.types)) + 1):
            tried = [Penalties(*pair) for pair in self.pilot[f"penalties{min(types, 2)}"].tolist()]
            centre, listed = tried[0], types in self.options.types
            model = self._model(types, centre).but(weights=weights)
            if types <= 2 and task < self.folds.count:
                fits = dict(zip(tried, self.pilot[f"parameters{types}"][:, task], strict=True))
            else:
                if smaller is None:
                    point = rough(model, np.zeros(model.size)).parameters
                else:
                    point = grown(smaller[0].under(centre), smaller[1][None], model, quick=True).parameters[0]
                fits = follow(model, point, tried if types <= 2 else self.grid.around(centre) if listed else [centre])
            smaller = model, fits[centre]
            if listed or types == 1:
                for penalties in sorted(fits, key=astuple, reverse=True):
                    yield "pooled" if listed else "logit", model.under(penalties), fits[penalties]


def choose(results: Sequence[Arrays]) -> Choice:
    """From the tasks' results, the simplest pooled candidate that predicts about as well as the best.

    First the fewest types that come that close, with a `_margin` for each type saved. Then, against the best
    candidate with that many types, the strongest penalty on deviations and the strongest common one. A candidate may
    pass by being noisy, and a simpler one that predicts as well then replaces it.
    A candidate that leaves a type empty in some fold is passed over, unless all do.
    """
    folds = [result for result in results if "held_out" in result]
    full = next((result for result in results if "held_out" not in result), {})
    labels = [folds[0][name].tolist() for name in ("model", "types", "common", "deviation")]
    models, types, common, deviation = labels
    by_cluster = np.sum([fold["held_out"] for fold in folds], axis=0)
    totals = by_cluster.sum(axis=1)
    pooled = [row for row, name in enumerate(models) if name == "pooled"]
    empty = np.any([fold["empty"] for fold in folds], axis=0)
    eligible = [row for row in pooled if not empty[row]] or pooled
    most, margin = max(types[row] for row in eligible), _margin(by_cluster.shape[1])

    def top(count: int) -> float:
        return max((totals[row] for row in eligible if types[row] <= count), default=-math.inf)

    most = next(
        (count for count in range(_ALWAYS_TRIED, most) if top(count - 1) + margin >= top(count) > -math.inf), most
    )
    eligible = [row for row in eligible if types[row] <= most]
    best = max(eligible, key=totals.__getitem__)
    errors = paired_errors(by_cluster, best)
    eligible.sort(key=lambda row: (types[row], -np.nan_to_num(deviation[row]), -common[row]))
    slack = errors + margin * np.maximum(types[best] - np.array(types), 0)
    fewest = next(types[row] for row in eligible if totals[row] >= totals[best] - slack[row])
    eligible = [row for row in eligible if types[row] == fewest]
    leader = max(eligible, key=totals.__getitem__)
    close = totals >= totals[leader] - paired_errors(by_cluster, leader)
    bar = next(totals[row] for row in eligible if close[row])
    chosen = next(row for row in eligible if totals[row] >= bar)
    rows = [
        Candidate(models[row], types[row], common[row], deviation[row], float(total), float(error), row == chosen)
        for row, (total, error) in enumerate(zip(totals, errors, strict=True))
    ]
    fits = [full.get(f"parameters{row}") if row in pooled else None for row in range(len(rows))]
    return Choice(rows, fits, not top(max(types) - 1) + margin >= top(max(types)) > -math.inf)


def validate(
    data: EntryData,
    clusters: Iterable[object],
    options: ValidationOptions | None = None,
    mapper: Callable[..., Iterable[Arrays]] = map,
) -> tuple[Choice, Pool]:
    """The choice and its fit in one call. `mapper` may spread the tasks over processes; the result is the same."""
    validation = Validation(data, clusters, options)
    _ = validation.pilot  # Once here, not in each worker.
    options, choice = validation.options, None
    if min(options.types) < _ALWAYS_TRIED < max(options.types):
        # The largest candidates are half of the work, and usually cannot be chosen.
        validation.options = replace(options, types=[count for count in options.types if count <= _ALWAYS_TRIED])
        choice = choose(list(mapper(validation.run, range(options.tasks))))
    if choice is None or choice.open_ended:
        validation.options = options
        choice = choose(list(mapper(validation.run, range(options.tasks))))
    pool = fit_pooled(data, choice.chosen.types, choice.chosen.penalties)
    fits = [pool.parameters[0] if row.chosen else fit for row, fit in zip(choice.rows, choice.parameters, strict=True)]
    return replace(choice, parameters=fits), pool


def _margin(clusters: int) -> float:
    """What a further type must gain beyond a standard error.

    A spare type's gain and its error are both near zero, so their ratio would choose it often in a sample of any size.
    """
    return math.log(clusters)


def _deviation(model: PooledMixture) -> float:
    return model.penalties.deviation if model.types > 1 else math.nan
