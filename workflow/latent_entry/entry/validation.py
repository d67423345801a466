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
from latent_entry.entry.penalty_grid import COMMON, DEVIATION, Grid, Walk, follow, walk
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
class ScoredModel:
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
    rows: list[ScoredModel]
    parameters: list[Floats | None]
    """For each pooled row, a rough fit of its `PooledMixture` to the full sample, if that task was run."""
    open_ended: bool = False
    """Whether the last type gained so much that one more could be chosen."""

    @property
    def chosen(self) -> ScoredModel:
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
        self.data = data
        self.options = options or ValidationOptions()
        self.folds = Folds(clusters, self.options.folds)
        if len(self.folds.clusters) != data.markets:
            raise InputError(f"There are {len(self.folds.clusters):,} cluster names for {data.markets:,} markets.")
        self.grid = Grid(
            COMMON if self.options.common is None else (float(self.options.common),),
            DEVIATION if self.options.deviation is None else (float(self.options.deviation),),
        )
        if pilot is not None:
            self.pilot = pilot

    def _model(self, types: int, penalties: Penalties) -> PooledMixture:
        return PooledMixture(self.data, types, penalties)

    @cached_property
    def pilot(self) -> Arrays:
        """For one type and for two: the penalties that a walk over the grid tried, best first, and the folds' fits."""
        singles = self._by_fold(1, self.grid.middle)
        walks = [walk(self.grid, self.folds, singles, np.zeros((len(singles), singles[0].size)))]
        if max(self.options.types) > 1:
            walks.append(self._walk_with_two_types(singles, walks[0]))
        arrays = {}
        for types, visited in enumerate(walks, 1):
            arrays[f"penalties{types}"] = np.array([astuple(penalties) for penalties in visited])
            arrays[f"parameters{types}"] = np.array([fits for _, fits in visited.values()])
        return arrays

    def _by_fold(self, types: int, penalties: Penalties) -> list[PooledMixture]:
        model = self._model(types, penalties)
        return [model.but(weights=self.folds.training(fold)) for fold in range(self.folds.count)]

    def _walk_with_two_types(self, singles: Sequence[PooledMixture], one_type: Walk) -> Walk:
        best = next(iter(one_type))
        one_type_score, fits = one_type[best]
        clear_gain = one_type_score + _margin(self.folds.clusters.max() + 1)
        visited: Walk = {}
        # Types that differ in slopes alone merge under a strong penalty, and a walk from there never parts them.
        for origin in dict.fromkeys([best, self.grid.step(best, deviation=2)]):
            pairs = self._by_fold(2, origin)
            starts = [
                grown(single.under(origin), fit[None], pair, quick=True).parameters[0]
                for single, fit, pair in zip(singles, fits, pairs, strict=True)
            ]
            visited |= walk(self.grid, self.folds, pairs, np.array(starts))
            if max(score for score, _ in visited.values()) > clear_gain:
                break
        return dict(sorted(visited.items(), key=lambda item: -item[1][0]))

    def run(self, task: int) -> dict[str, Floats]:
        """Every candidate on one fold, or on the full sample. The arrays are plain, for saving."""
        fits = list(self._pooled(task))
        if task == self.folds.count:
            return {f"parameters{row}": model.ordered(point) for row, (_, model, point) in enumerate(fits)}
        return {
            "model": np.array([name for name, _, _ in fits]),
            "types": np.array([model.types for _, model, _ in fits]),
            "common": np.array([model.ridge for _, model, _ in fits], dtype=float),
            "deviation": np.array([_deviation(model) for _, model, _ in fits]),
            "empty": np.array([not model.occupied(point).all() for _, model, point in fits]),
            "held_out": np.array([self.folds.held_out(model, point) for _, model, point in fits]),
        }

    def _pooled(self, task: int) -> Iterator[tuple[str, PooledMixture, Floats]]:
        weights = self.folds.training(task)
        smaller: tuple[PooledMixture, Floats] | None = None
        for types in range(1, int(max(self.options.types)) + 1):
            tried = [Penalties(*pair) for pair in self.pilot[f"penalties{min(types, 2)}"].tolist()]
            centre = tried[0]
            listed = types in self.options.types
            model = self._model(types, centre).but(weights=weights)
            if types > 2:
                wanted = self.grid.around(centre) if listed else [centre]
                fits = follow(model, _first_fit(model, smaller), wanted)
            elif task == self.folds.count:
                fits = follow(model, _first_fit(model, smaller), tried)
            else:
                fits = dict(zip(tried, self.pilot[f"parameters{types}"][:, task], strict=True))
            smaller = model, fits[centre]
            if listed or types == 1:
                for penalties in sorted(fits, key=astuple, reverse=True):
                    yield "pooled" if listed else "logit", model.under(penalties), fits[penalties]


def _first_fit(model: PooledMixture, smaller: tuple[PooledMixture, Floats] | None) -> Floats:
    """From the model with one type fewer and its fit, if there is one."""
    if smaller is None:
        return rough(model, np.zeros(model.size)).parameters
    parent_model, parent = smaller
    return grown(parent_model.under(model.penalties), parent[None], model, quick=True).parameters[0]


class _Scores:
    """The candidates' held-out likelihoods over all folds. A candidate is known by its row."""

    def __init__(self, folds: Sequence[Arrays]) -> None:
        self.models = folds[0]["model"].tolist()
        self.types = folds[0]["types"].tolist()
        self.common = folds[0]["common"].tolist()
        self.deviation = folds[0]["deviation"].tolist()
        self.by_cluster = np.sum([fold["held_out"] for fold in folds], axis=0)
        self.totals = self.by_cluster.sum(axis=1)
        self.margin = _margin(self.by_cluster.shape[1])

    def best(self, rows: Iterable[int]) -> int:
        return max(rows, key=self.totals.__getitem__)

    def levels_off(self, rows: Sequence[int], types: int) -> bool:
        """Whether allowing so many types gains no more than the margin over allowing one fewer."""

        def top(most: int) -> float:
            return max((self.totals[row] for row in rows if self.types[row] <= most), default=-math.inf)

        return bool(top(types - 1) + self.margin >= top(types) > -math.inf)

    def simplest(self, rows: Sequence[int]) -> int:
        """The fewest types, and then the strongest penalties, that predict about as well as the best of `rows`."""
        best = self.best(rows)
        rows = sorted(rows, key=lambda row: (self.types[row], -np.nan_to_num(self.deviation[row]), -self.common[row]))
        types_saved = np.maximum(self.types[best] - np.array(self.types), 0)
        slack = paired_errors(self.by_cluster, best) + self.margin * types_saved
        fewest = next(self.types[row] for row in rows if self.totals[row] >= self.totals[best] - slack[row])

        rows = [row for row in rows if self.types[row] == fewest]
        leader = self.best(rows)
        close = self.totals >= self.totals[leader] - paired_errors(self.by_cluster, leader)
        bar = next(self.totals[row] for row in rows if close[row])
        return next(row for row in rows if self.totals[row] >= bar)


def choose(results: Sequence[Arrays]) -> Choice:
    """From the tasks' results, the simplest pooled candidate that predicts about as well as the best.

    First the fewest types that come that close, with a `_margin` for each type saved. Then, against the best
    candidate with that many types, the strongest penalty on deviations and the strongest common one. A candidate may
    pass by being noisy, and a simpler one that predicts as well then replaces it.
    A candidate that leaves a type empty in some fold is passed over, unless all do.
    """
    folds = [result for result in results if "held_out" in result]
    full_sample = next((result for result in results if "held_out" not in result), {})
    scores = _Scores(folds)
    pooled = [row for row, name in enumerate(scores.models) if name == "pooled"]
    empty = np.any([fold["empty"] for fold in folds], axis=0)
    eligible = [row for row in pooled if not empty[row]] or pooled
    largest = max(scores.types[row] for row in eligible)
    most = next((count for count in range(_ALWAYS_TRIED, largest) if scores.levels_off(eligible, count)), largest)
    eligible = [row for row in eligible if scores.types[row] <= most]

    chosen = scores.simplest(eligible)
    errors = paired_errors(scores.by_cluster, scores.best(eligible))
    rows = []
    fits = []
    for row, name in enumerate(scores.models):
        labels = name, scores.types[row], scores.common[row], scores.deviation[row]
        rows.append(ScoredModel(*labels, float(scores.totals[row]), float(errors[row]), row == chosen))
        fits.append(full_sample.get(f"parameters{row}") if name == "pooled" else None)
    return Choice(rows, fits, open_ended=not scores.levels_off(eligible, max(scores.types)))


def validate(
    data: EntryData,
    clusters: Iterable[object],
    options: ValidationOptions | None = None,
    mapper: Callable[..., Iterable[Arrays]] = map,
) -> tuple[Choice, Pool]:
    """The choice and its fit in one call. `mapper` may spread the tasks over processes; the result is the same."""
    validation = Validation(data, clusters, options)
    _ = validation.pilot  # Once here, not in each worker.
    options = validation.options
    choice = None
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
