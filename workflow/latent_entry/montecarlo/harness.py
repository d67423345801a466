"""The one Monte Carlo harness. A design is an industry, the estimators to try on it, and what else to record."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import generator
from latent_entry.errors import InputError
from latent_entry.model.model import Model
from latent_entry.model.notices import EstimationWarning
from latent_entry.model.results.comparison import compare
from latent_entry.model.results.demand import Results
from latent_entry.simulation.general.market import Simulated

Record = dict[str, Any]
# Truths that are no demand coefficient.
_SUPPLY = ("cost_", "cost:", "type_", "mean_", "sigma_eta", "unobservables", "potential_", "merger:")
_CREDIT = "latent-entry's addition"  # Every fit of ours has this note, which is no warning.
COLUMNS = {
    **dict.fromkeys(("design", "part", "model", "term", "problem", "warning"), "string"),
    **dict.fromkeys(("replication", "markets"), "int64"),
    **dict.fromkeys(
        ("truth", "estimate", "std_error", "refitted", "hausman", "hausman_all", "failed_draws"), "float64"
    ),
    **dict.fromkeys(("firm", "entry", "scope"), "string"),
    **dict.fromkeys(("lower", "upper", "level"), "float64"),
}


@dataclass(frozen=True)
class Experiment:
    """One design of a study."""

    industry: Callable[[int, int], Callable[[np.random.Generator], Simulated]]
    """From the number of markets and the seed, what each replication draws from."""
    model: Mapping[str, Any]
    """Arguments of `Model`."""
    estimators: Mapping[str, Mapping[str, Any]]
    """Arguments of `fit` by name. Under the key `model` they may change the model's, and under
    `penalties` they may name an earlier pooled estimator whose penalties they take."""
    true_types: int | None = None
    extras: tuple[Callable[["Replication"], Iterable[Record]], ...] = ()
    refitted: tuple[str, ...] = ()
    """The estimators that also run the full bootstrap, in the first replications."""
    stream: str = "montecarlo"
    scale: float = 1.0
    """Its samples have this share of the study's markets."""


@dataclass
class Replication:
    """One sample's fits. An estimator that failed is in `problems` instead."""

    design: Experiment
    simulated: Simulated
    draws: int
    seed: int
    fits: dict[str, Results] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)
    _models: dict[str, Model] = field(default_factory=dict)

    def model(self, **changes: Any) -> Model:
        key = repr(changes)
        if key not in self._models:
            self._models[key] = Model(self.simulated.data, **{**self.design.model, **changes}, seed=self.seed)
        return self._models[key]

    def fit(self, name: str, **changes: Any) -> Results:
        options = {"draws": self.draws, **self.design.estimators[name], **changes}
        source = options.pop("penalties", None)
        if source:
            options |= {key: self.first_step(source)[key] for key in ("common", "deviation")}
        return self.model(**options.pop("model", {})).fit(**options)

    def fitted(self, name: str) -> Results:
        """An earlier estimator's fit, or its error again."""
        if name in self.problems:
            raise InputError(self.problems[name])
        return self.fits[name]

    def first_step(self, name: str) -> Mapping[str, Any]:
        entry = self.fitted(name).entry
        assert entry is not None
        return dict(entry.statistics)

    def demand(self, name: str, refit: bool) -> Iterator[Record]:
        truth = self.simulated.truth
        shared = {"part": "demand", "model": name}
        columns = {}
        try:
            self.fits[name] = fit = self.fit(name)
        except InputError as error:
            self.problems[name] = shared["problem"] = str(error)
        else:
            columns = {"estimate": fit.coefficients, "std_error": fit.std_errors}
            if refit:
                columns["refitted"] = self.fit(name, refit=True).std_errors
            shared |= self._diagnostics(fit)
        for term in truth.index[~truth.index.str.startswith(_SUPPLY)]:
            yield {**shared, "term": term, "truth": truth[term]} | {key: part[term] for key, part in columns.items()}

    def _diagnostics(self, fit: Results) -> Record:
        warning = " ".join(note for note in fit.notes if _CREDIT not in note) or None
        diagnostics: Record = {"failed_draws": fit.draws.isna().any(axis=1).sum(), "warning": warning}
        if fit.draws.dropna().shape[0] < 2:
            diagnostics["problem"] = "the bootstrap gave no standard error"
        if fit.entry is not None and not fit.entry.statistics["converged"]:
            diagnostics["problem"] = "the first step did not converge"
        # A pooled fit with one type is 2SLS, so there is nothing to test.
        if fit.statistics["controls"] and "2sls" in self.fits:
            pair = compare(self.fits["2sls"], fit)
            terms = [term for term in ("prices", "within_share") if term in fit.draws]
            diagnostics |= {
                "hausman": pair.hausman(terms)["p_value"].item(),
                "hausman_all": pair.hausman()["p_value"].item(),
            }
        return diagnostics


def run_replications(
    name: str, design: Experiment, numbers: Iterable[int], *, markets: int, draws: int, seed: int, refitted: int = 0
) -> pd.DataFrame:
    """Records whose `part` is demand, or an extra's. A replication depends on the seed and its number alone."""
    markets = round(design.scale * markets)
    industry = design.industry(markets, seed)
    rows = []
    for number in numbers:
        rng = generator(seed, design.stream, name, number)
        run = Replication(design, industry(rng), draws, int(rng.integers(2**31)))
        records: list[Record] = []
        with warnings.catch_warnings(action="ignore", category=EstimationWarning):  # They are in the notes.
            for model in design.estimators:
                records += run.demand(model, refit=number < refitted and model in design.refitted)
            for extra in design.extras:
                records += extra(run)
        rows += [{"design": name, "replication": number, "markets": markets, **record} for record in records]
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)
