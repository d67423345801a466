"""The workflow's counterfactual: with the pooled fit, and with fixed entry under 2SLS for comparison."""

from collections.abc import Iterator
from typing import Any

from latent_entry.jobs.study import Study
from latent_entry.model.inputs.scenarios import Case, cases, named_scenario
from latent_entry.model.steps.entry_costs import EntryOptions
from latent_entry.model.steps.simulator import Simulator
from latent_entry.supply.scenario import BRANDS

MODELS = {"pooled": ["fixed", "free"], "2sls": ["fixed"]}


def simulators(files: Any, params: Any) -> Iterator[tuple[Simulator, list[Case]]]:
    """From what `Study` needs, and the parameters `changes`, `options`, `seed` and `cluster`."""
    study, changes = Study(files, params), params.changes
    scenario = named_scenario(
        study.sample, changes["airlines"], changes["marginal_costs"], changes["fixed_costs"], changes["remove"]
    )
    for name, entry in MODELS.items():
        common = EntryOptions(**params.options), params.seed, study.clusters[params.cluster]
        yield Simulator(study.fit(name), scenario, *common), cases(entry, BRANDS if scenario.merge else "both")
