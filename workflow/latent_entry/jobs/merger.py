"""The workflow's counterfactual: with the pooled fit, and with fixed entry under 2SLS for comparison."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from latent_entry.jobs.study import Study
from latent_entry.model.inputs.scenarios import Case, cases, named_scenario
from latent_entry.model.steps.entry_costs import EntryOptions
from latent_entry.model.steps.simulator import Simulator
from latent_entry.pipeline.specification import Naming
from latent_entry.supply.scenario import BRANDS

MODELS = {"pooled": ["fixed", "free"], "2sls": ["fixed"]}


def simulators(files: Any, params: Any) -> Iterator[tuple[Simulator, list[Case]]]:
    """From what `Study` needs, and the parameters `changes`, `options` and `resampling`."""
    study = Study(files, params, **params.resampling)
    sample = study.model.sample
    scenario = named_scenario(sample, **_in_the_tables_names(params.changes, [*sample.product_ids, *sample.firm_ids]))
    options = EntryOptions(**params.options)
    for name, entry in MODELS.items():
        costs = study.costs(study.fit(name))
        simulator = Simulator(costs, scenario, options, params.resampling["seed"], sample.clusters)
        yield simulator, cases(entry, BRANDS if scenario.merge else "both")


def renamed(table: pd.DataFrame, naming: Naming) -> pd.DataFrame:
    """In the industry's words."""
    table = table.rename(columns={"firm_ids": naming.firm, **naming.measures})
    return table.replace({"measure": naming.measures}) if naming.measures else table


def _in_the_tables_names(changes: Mapping[str, Any], labels: list[Any]) -> dict[str, Any]:
    """Settings name firms and products by text, and a table may number them."""
    by_text = {str(label): label for label in labels}

    def listed(key: str) -> list[Any]:
        return [by_text.get(name, name) for name in changes[key]]

    def mapped(key: str) -> dict[Any, float]:
        return dict(zip(listed(key), changes[key].values(), strict=True))

    return {
        "merge": listed("firms"),
        "marginal_costs": mapped("marginal_costs"),
        "fixed_costs": mapped("fixed_costs"),
        "remove": listed("remove"),
    }
