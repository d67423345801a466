"""The first steps of one model. Each is fitted once, from the entry data alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from latent_entry.entry.fitted import EntryModel, FirstStep, information, invert_information
from latent_entry.entry.plan import SearchOptions
from latent_entry.entry.pool import Pool
from latent_entry.entry.pooled import Penalties, PooledMixture
from latent_entry.entry.pooled_search import fit_pooled
from latent_entry.entry.probit import Probit
from latent_entry.entry.search import search
from latent_entry.entry.validation import Choice, ValidationOptions, validate
from latent_entry.errors import IdentificationError, whole_number
from latent_entry.model.inputs.entry_design import SMALLER, EntryDesign, require_size
from latent_entry.model.inputs.pooling import validation_options
from latent_entry.model.results.entry import EntryResults
from latent_entry.model.steps.entry_checks import describe_fit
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

    def fit(self, family: str, types: int | None = None, **penalties: float | None) -> EntryResults:
        """The first step that a `Method` names."""
        match family:
            case "probit":
                return self._papers("probit")
            case "mixture":
                return self._papers(f"mixture{whole_number(2 if types is None else types, 'types', 1)}")
            case "pooled":
                return self._pooled({"types": types, **penalties})
        raise NotImplementedError(f"A method names the first step {family!r}, which does not exist.")

    def at(self, name: str, optima: Pool, choice: Choice | None = None) -> EntryResults:
        """A first step whose optima are known. The `choice` on held-out clusters says which pooled mixture it is."""
        if choice is None:
            model = self.design.model(name, self.ridge)
        else:
            model = PooledMixture(self.design.by_firm, choice.chosen.types, choice.chosen.penalties)
        return self._results(name, model, optima, choice)

    def _papers(self, name: str) -> EntryResults:
        if name in self._fitted:
            return self._fitted[name]
        model = self.design.model(name, self.ridge)
        require_size(model.size)
        parameters = model.parameter_count()
        decisions = int(model.data.potential.sum())
        if parameters >= decisions:
            raise IdentificationError(
                f"The first step has {parameters:,} parameters for {decisions:,} decisions. {SMALLER}"
            )
        with threadpool_limits(1):
            if isinstance(model, Probit):
                best = model.fit()
                optima = Pool.single(best.parameters, best.objective, best.converged)
            else:
                mapper = partial(self.workers.map, f"Searching for {model.types} types")
                optima = search(model.data, model.types, self.ridge, self.seed, self.search, mapper=mapper)
        self._fitted[name] = self._results(name, model, optima)
        return self._fitted[name]

    def _pooled(self, fixed: Mapping[str, float | None]) -> EntryResults:
        """What is not `fixed`, here or in `pooling`, is chosen on held-out clusters."""
        given = {**self.pooling, **{name: value for name, value in fixed.items() if value is not None}}
        options = validation_options(given, full_sample=False)
        if options in self._fitted:
            return self._fitted[options]
        data = self.design.by_firm
        require_size(max(options.types) * data.equations * data.terms + data.indicators)
        penalties = _fixed_penalties(options)
        with threadpool_limits(1):
            if penalties is None:
                sample = self.design.sample
                clusters = sample.labels(str(given.get("clusters") or sample.roles.clusters))
                choice, optima = validate(data, clusters, options, partial(self.workers.map, "Held-out folds"))
                results = self.at("pooled", optima, choice)
            else:
                types = options.types[0]
                optima = fit_pooled(data, types, penalties)
                results = self._results("pooled", PooledMixture(data, types, penalties), optima)
        self._fitted[options] = results
        return results

    def _results(self, name: str, model: EntryModel, optima: Pool, choice: Choice | None = None) -> EntryResults:
        parameters = optima.parameters[0]
        with threadpool_limits(1):
            matrix = information(model, parameters, self.information)
            step = FirstStep(model, parameters, invert_information(model, matrix))
            description = describe_fit(self.design, step, optima, choice, matrix)
        return EntryResults(name, self.design, step, description)


def _fixed_penalties(options: ValidationOptions) -> Penalties | None:
    """None if the options leave anything to choose. One type has no deviations."""
    if len(options.types) > 1 or options.common is None:
        return None
    if options.deviation is None and options.types[0] > 1:
        return None
    return Penalties(options.common, options.deviation or 1)
