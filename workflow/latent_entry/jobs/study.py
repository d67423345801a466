"""A `Model` whose first steps were fitted by earlier jobs, with every estimator that they allow."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from latent_entry.errors import IdentificationError
from latent_entry.inference.bootstrap import Draws, bootstrap
from latent_entry.jobs.saved import CLUSTERS, read_first_step
from latent_entry.model.model import Model
from latent_entry.model.steps.second_step import CostStep, SecondStep
from latent_entry.pipeline.files import read_arrays, read_table, write_arrays


class Study:
    """From a job's inputs `frame`, `slopes` and `first_steps`, and its parameters `model`, `costs` and `shifter`."""

    def __init__(self, files: Any, params: Any) -> None:
        self.model = model = Model(read_table(files.frame), **params.model)
        self.design, self.sample, self._costs = model._demand, model._sample, params.costs
        self.clusters = {level: self.sample.entry.groups(level) for level in CLUSTERS}
        self.estimators = {name: model._estimator(name, None) for name in ("ols", "2sls")}
        model._entry.slopes = read_arrays(files.slopes)
        probits = ["heckman", "semiparametric"] + ["continuous"] * (params.shifter in model._entry.slopes)
        for name, step in (read_first_step(model._entry, path) for path in files.first_steps):
            for method in probits if name == "probit" else [name]:
                self.estimators[method] = model._estimator(method, step, params.shifter)

    def fit(self, name: str) -> CostStep:
        """One estimator's costs. Its demand is their `step`."""
        try:
            return CostStep(SecondStep(name, self.design, self.estimators[name]), self._costs)
        except IdentificationError as error:
            raise IdentificationError(f"Model {name}: {error} A larger sample may also help.") from error

    def draws(self, level: str, seed: int, numbers: Iterable[int], refit: bool) -> dict[str, Draws]:
        data = replace(self.design.data, cost_shifters=self.design.exogenous(self.design.cost_terms(self._costs)))
        return bootstrap(data, self.estimators, self.clusters[level], seed, numbers, refit=refit)


def write_draws(draws: Mapping[str, Mapping[str, Draws]], path: str | Path) -> None:
    parts = ((f"{level}.{model}", asdict(drawn)) for level, models in draws.items() for model, drawn in models.items())
    write_arrays({f"{key}.{quantity}": values for key, part in parts for quantity, values in part.items()}, path)


def read_draws(paths: Sequence[str | Path]) -> dict[str, dict[str, Draws]]:
    """The draws of several jobs, one after another, by cluster and model."""
    parts = [read_arrays(path) for path in paths]
    nested: dict[str, dict[str, dict[str, Any]]] = {}
    for key in parts[0]:
        cluster, model, quantity = key.split(".")
        nested.setdefault(cluster, {}).setdefault(model, {})[quantity] = np.concatenate([part[key] for part in parts])
    return {cluster: {model: Draws(**found) for model, found in models.items()} for cluster, models in nested.items()}
