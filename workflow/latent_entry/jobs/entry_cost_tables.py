"""The likelihood estimates of entry costs, laid out like the paper's regression."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from latent_entry.arrays import Integers
from latent_entry.errors import InputError
from latent_entry.model.steps.entry_costs import ENTRY_COST_COLUMNS, EntryCostModel, EntryOptions
from latent_entry.model.steps.payoffs import FIRM_COLUMNS
from latent_entry.model.steps.second_step import CostStep, Resampling


def entry_cost_table(
    costs: CostStep, clusters: Mapping[str, Integers], resampling: Resampling, options: EntryOptions
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """By firm, and facts about the fit. A problem that all firms share leaves the numbers out."""
    sample = costs.step.design.sample
    facts: dict[str, Any] = {"types": None, "draws": len(resampling.numbers), "failed_draws": 0}
    facts["shifters"] = options.shifters
    _, *wider = clusters
    wald: dict[str, Any] = dict.fromkeys(wider)
    try:
        model = EntryCostModel(costs, options, resampling.seed, sample.clusters)
        results = model.results(resampling)
        firms = results.firms
        for level in wider:
            wald[level] = [firm.t_statistic**2 for firm in model.estimate[1].firms(clusters[level])]
        facts |= {"types": len(model.primitives.kinds), "notes": results.notes, **firms.attrs}
    except InputError as error:
        problem = str(error).rstrip(".")
        firms = pd.DataFrame({"problem": problem}, sample.entry.decisions.firm_ids, ENTRY_COST_COLUMNS)
        facts["notes"] = [f"There are no entry costs. {problem[0].upper()}{problem[1:]}."]
    for level, statistics in wald.items():
        firms.insert(len(FIRM_COLUMNS), f"first_stage_f_{level}", statistics)
    return firms.reset_index().astype({"firm_ids": str}), facts
