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
    costs: CostStep,
    clusters: Mapping[str, Integers],
    level: str,
    resampling: Resampling,
    options: EntryOptions,
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """By firm, and facts about the fit. A problem that all firms share leaves the numbers out."""
    facts: dict[str, Any] = {
        "types": None,
        "draws": len(resampling.numbers),
        "failed_draws": 0,
        "shifters": options.shifters,
    }
    by_route = None
    try:
        model = EntryCostModel(costs, options, resampling.seed, clusters[level])
        found = model.results(resampling)
        firms, by_route = found.firms, [one.t_statistic**2 for one in model.estimate[1].firms(clusters["route"])]
        facts |= {"types": len(model.primitives.kinds), "notes": found.notes, **firms.attrs}
    except InputError as error:
        problem, names = str(error).rstrip("."), costs.step.design.sample.entry.decisions.firm_ids
        firms = pd.DataFrame({"problem": problem}, names, ENTRY_COST_COLUMNS)
        facts["notes"] = [f"There are no entry costs. {problem[0].upper()}{problem[1:]}."]
    firms.insert(len(FIRM_COLUMNS), "first_stage_f_route", by_route)
    return firms.reset_index().astype({"firm_ids": str}), facts
