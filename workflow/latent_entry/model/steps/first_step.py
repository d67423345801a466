"""The first steps of one model. Each is fitted once, from the entry data alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from latent_entry.entry.fitted import EntryModel, FirstStep, information, invert_information
from latent_entry.entry.plan import SearchOptions
from latent_entry.entry.pool import Pool
from latent_entry.entry.pooled import Penalties, PooledMixture, loosened
from latent_entry.entry.pooled_search import fit_pooled
from latent_entry.entry.probit import Probit
from latent_entry.entry.search import search
from latent_entry.entry.validation import Choice, ValidationOptions, validate
from latent_entry.errors import IdentificationError, InputError, whole_number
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
    _choices: dict[ValidationOptions, Choice] = field(default_factory=dict)
    _pooled_optima: dict[tuple[int, Penalties], Pool] = field(default_factory=dict)

    def __post_init__(self) -> None:
        validation_options(self.pooling)

    def fit(self, family: str, types: int | None = None, **penalties: float | None) -> EntryResults:
        """The first step that a `Method` names."""
        match family:
            case "probit":
                return self._papers("probit")
            case "mixture":
                return self._papers(f"mixture{whole_number(2 if types is None else types, 'types', 1)}")
            case "pooled" | "combined":
                fixed = {key: value for key, value in {"types": types, **penalties}.items() if value is not None}
                return self._ours(family, fixed)
        raise NotImplementedError(f"A method names the first step {family!r}, which does not exist.")

    def at(self, name: str, optima: Pool, choice: Choice | None = None) -> EntryResults:
        """A first step whose optima are known. The `choice` on held-out clusters says which pooled mixture it is."""
        if choice is None:
            model = self.design.model(name, self.ridge)
        else:
            setting = choice.chosen.types, choice.chosen.penalties
            model = PooledMixture(self.design.by_firm, *(loosened(*setting) if name == "combined" else setting))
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

    def _ours(self, name: str, fixed: Mapping[str, float]) -> EntryResults:
        """A pooled mixture. What is not `fixed`, here or in `pooling`, is chosen on held-out clusters."""
        options = validation_options({**self.pooling, **fixed}, full_sample=False)
        if name == "combined" and "types" in fixed and max(options.types) == 1:
            raise InputError("The method 'combined' needs at least two `types`. Without types, use 'heckman'.")
        data = self.design.by_firm
        require_size(max(options.types) * data.equations * data.terms + data.indicators)
        types = options.types[0]
        penalties = _fixed_penalties(options)
        choice = None
        if penalties is None:
            choice = self._choice(options)
            types = choice.chosen.types
            penalties = choice.chosen.penalties
        if name == "combined":
            types, penalties = loosened(types, penalties)
            penalties = Penalties(penalties.common, fixed.get("deviation", penalties.deviation))

        key = name, options, penalties
        if key not in self._fitted:
            if (types, penalties) not in self._pooled_optima:
                with threadpool_limits(1):
                    self._pooled_optima[types, penalties] = fit_pooled(data, types, penalties)
            model = PooledMixture(data, types, penalties)
            self._fitted[key] = self._results(name, model, self._pooled_optima[types, penalties], choice)
        return self._fitted[key]

    def _choice(self, options: ValidationOptions) -> Choice:
        if options not in self._choices:
            sample = self.design.sample
            clusters = sample.labels(str(self.pooling.get("clusters") or sample.roles.clusters))
            mapper = partial(self.workers.map, "Held-out folds")
            with threadpool_limits(1):
                choice, optima = validate(self.design.by_firm, clusters, options, mapper)
            self._choices[options] = choice
            self._pooled_optima[choice.chosen.types, choice.chosen.penalties] = optima
        return self._choices[options]

    def _results(self, name: str, model: EntryModel, optima: Pool, choice: Choice | None = None) -> EntryResults:
        parameters = optima.parameters[0]
        with threadpool_limits(1):
            matrix = information(model, parameters, self.information)
            step = FirstStep(model, parameters, invert_information(model, matrix))
            description = describe_fit(name, self.design, step, optima, choice, matrix)
        return EntryResults(name, self.design, step, description)


def _fixed_penalties(options: ValidationOptions) -> Penalties | None:
    """None if the options leave anything to choose. One type has no deviations."""
    if len(options.types) > 1 or options.common is None:
        return None
    if options.deviation is None and options.types[0] > 1:
        return None
    return Penalties(options.common, options.deviation or 1)
