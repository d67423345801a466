"""The workflow's counterfactual: the calls that a user would make, for each of several estimators."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats
from latent_entry.errors import InputError
from latent_entry.jobs.study import Study, quietly
from latent_entry.methods import METHODS
from latent_entry.model.inputs.sample import Sample
from latent_entry.model.inputs.scenarios import cases, named_scenario
from latent_entry.model.results.counterfactual import Counterfactual
from latent_entry.model.steps.measure_layout import PRICE_UNIT, MeasureLayout
from latent_entry.model.steps.simulator import problem_notes
from latent_entry.pipeline.specification import Naming
from latent_entry.supply.scenario import BRANDS


@dataclass(frozen=True)
class NoCounterfactual:
    """Stands for the `Counterfactual` of an estimator that has no prediction at all, so that the others are kept."""

    estimates: pd.DataFrame
    draws: Floats
    checks: pd.DataFrame
    notes: tuple[str, ...]
    limits: dict[str, Any] = field(default_factory=dict)


def counterfactuals(
    files: Any, params: Any, draws: range = range(1, 1), refit: bool = False
) -> Iterator[Counterfactual | NoCounterfactual]:
    """From what `Study` needs, and the parameters `models`, `changes`, `options`, `baseline` and `resampling`."""
    study = Study(files, params, **(params.resampling | {"first_draw": draws.start}))
    sample = study.model.sample
    changes = scenario_arguments(params.changes, sample)
    layout = MeasureLayout(sample, named_scenario(sample, **changes), params.options["market_size"] is not None)
    brands = BRANDS if changes["merge"] else ["both"]
    for name in params.models:
        entry = ["fixed", "free"] if METHODS[name].first_step else ["fixed"]
        try:
            with quietly():
                costs = study.fit(name, refit).costs(study.cost_formula)
                result = costs.counterfactual(
                    **changes, **params.options, entry=entry, brands=brands, baseline=params.baseline, draws=len(draws)
                )
        except InputError as error:
            problems = dict.fromkeys(cases(entry, brands), str(error.__cause__ or error).rstrip("."))
            estimates = layout.table(name, dict.fromkeys(problems, layout.values(None)))
            checks = layout.checks(name, problems)
            missing = np.full((len(draws), len(estimates)), np.nan)
            yield NoCounterfactual(estimates, missing, checks, tuple(problem_notes(checks)))
        else:
            yield result


def check_scenario(changes: Mapping[str, Any], sample: Sample) -> None:
    try:
        named_scenario(sample, **scenario_arguments(changes, sample))
    except InputError as error:
        raise InputError(f"The settings under merger do not fit the sample. {error}") from error


def scenario_arguments(changes: Mapping[str, Any], sample: Sample) -> dict[str, Any]:
    """Those of `CostResults.counterfactual`. Settings name things by text, and a table may number them."""
    labels = [*sample.product_ids, *sample.firm_ids]
    sale = changes["divest"]
    markets = {
        column: _as_in_table(values, list(sample.rows.codes(column)[1])) for column, values in sale["markets"].items()
    }
    buyer = None if sale["buyer"] is None else _as_in_table([sale["buyer"]], labels)[0]
    arguments: dict[str, Any] = {
        "merge": _as_in_table(changes["firms"], labels),
        "remove": _as_in_table(changes["remove"], labels),
        "divest": {"products": _as_in_table(sale["products"], labels), "markets": markets, "buyer": buyer},
    }
    for key in ("marginal_costs", "fixed_costs"):
        arguments[key] = dict(zip(_as_in_table(changes[key], labels), changes[key].values(), strict=True))
    return arguments


def renamed(table: pd.DataFrame, naming: Naming) -> pd.DataFrame:
    """In the industry's words."""
    columns = {"firm_ids": naming.firm, "product_ids": "product"}
    for name, word in naming.measures.items():
        columns |= {name: word, f"{name}_before": f"{word}_before", f"{name}_after": f"{word}_after"}
    table = table.rename(columns=columns)
    if "measure" in table:
        table["measure"] = table["measure"].map(lambda name: naming.measures.get(name, name))
    for column in table.columns.intersection(["unit", "level_unit"]):
        table[column] = table[column].map(lambda unit: unit.replace(PRICE_UNIT, naming.price_unit), na_action="ignore")
    return table


def _as_in_table(names: Any, labels: list[Any]) -> list[Any]:
    by_text = {str(label): label for label in labels}
    return [by_text.get(str(name), name) for name in names]
