"""The first steps of one model. Each is fitted once, from the entry data alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from latent_entry.entry.fitted import FirstStep
from latent_entry.entry.plan import SearchOptions
from latent_entry.entry.pool import Pool
from latent_entry.entry.pooled import Penalties, PooledMixture
from latent_entry.entry.pooled_search import fit_pooled
from latent_entry.entry.probit import Probit
from latent_entry.entry.search import search
from latent_entry.entry.validation import validate
from latent_entry.errors import IdentificationError, whole_number
from latent_entry.model.inputs.entry_design import SMALLER, EntryDesign, require_size
from latent_entry.model.results.entry import EntryResults
from latent_entry.model.steps.pooling import validation_options
from latent_entry.model.workers import Workers


@dataclass(frozen=True)
class FirstSteps:
    """The fields are `Model`'s arguments. Fits have one thread: last digits can move a mixture to another optimum."""

    design: EntryDesign
    ridge: float
    search: SearchOptions
    pooling: Mapping[str, Any]
    information: str
    seed: int
    workers: Workers
    _fitted: dict[object, EntryResults] = field(default_factory=dict)

    def __post_init__(self) -> None:
        validation_options(self.pooling)

    def papers(self, types: object) -> EntryResults:
        """The paper's mixture with so many types, or with None its probit."""
        name = "probit" if types is None else f"mixture{whole_number(types, 'types', 1)}"
        if name not in self._fitted:
            model = self.design.model(name, self.ridge)
            require_size(model.size)
            if (count := model.parameter_count()) >= (decisions := int(model.data.potential.sum())):
                raise IdentificationError(
                    f"The first step has {count:,} parameters for {decisions:,} decisions. {SMALLER}"
                )
            with threadpool_limits(1):
                if isinstance(model, Probit):
                    best = model.fit()
                    pool = Pool.single(best.parameters, best.objective, best.converged)
                else:
                    mapper = partial(self.workers.map, f"Searching for {model.types} types")
                    pool = search(model.data, model.types, self.ridge, self.seed, self.search, mapper=mapper)
                step = FirstStep.at(model, pool.parameters[0], self.information)
                self._fitted[name] = EntryResults(self.design, step, pool)
        return self._fitted[name]

    def pooled(self, **fixed: float | None) -> EntryResults:
        """What is not `fixed`, here or in `pooling`, is chosen on held-out clusters."""
        given = {**self.pooling, **{name: value for name, value in fixed.items() if value is not None}}
        options, data, sample = validation_options(given, full_sample=False), self.design.by_firm, self.design.sample
        if options not in self._fitted:
            require_size(max(options.types) * data.equations * data.terms + data.indicators)
            with threadpool_limits(1):
                if len(options.types) == 1 and options.common and (options.deviation or max(options.types) == 1):
                    choice, types, penalties = None, options.types[0], Penalties(options.common, options.deviation or 1)
                    pool = fit_pooled(data, types, penalties)
                else:
                    clusters = sample.labels(str(given.get("clusters") or sample.roles.clusters))
                    choice, pool = validate(data, clusters, options, partial(self.workers.map, "Held-out folds"))
                    types, penalties = choice.chosen.types, choice.chosen.penalties
                step = FirstStep.at(PooledMixture(data, types, penalties), pool.parameters[0], self.information)
                self._fitted[options] = EntryResults(self.design, step, pool, choice)
        return self._fitted[options]
