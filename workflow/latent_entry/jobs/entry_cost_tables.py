"""The likelihood estimates of entry costs, laid out like the paper's regression."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from latent_entry.errors import InputError
from latent_entry.jobs.study import Study, quietly
from latent_entry.model.results.entry_costs import ENTRY_COST_COLUMNS
from latent_entry.model.steps.payoffs import FIRM_COLUMNS


def entry_cost_table(
    study: Study, name: str, options: Mapping[str, Any], draws: int, refit: bool
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """By firm, and facts about the fit. A problem that all firms share leaves the numbers out.

    `options` are arguments of `CostResults.entry_costs`.
    """
    facts: dict[str, Any] = {"model": name, "form": options["form"], "shifters": options["shifters"]}
    facts |= {"types": None, "draws": draws, "failed_draws": 0}
    fit = study.fit(name, refit)
    try:
        with quietly():
            results = fit.costs(study.cost_formula).entry_costs(**options, draws=draws)
    except InputError as error:
        problem = fit.step.problem or str(error).rstrip(".")
        names = study.model.sample.entry.decisions.firm_ids
        firms = pd.DataFrame({"problem": problem, "form": options["form"]}, names, ENTRY_COST_COLUMNS)
        facts["notes"] = [f"There are no entry costs. {problem[0].upper()}{problem[1:]}."]
    else:
        firms = results.firms
        facts |= results.statistics | {"notes": results.notes, "limits": results.limits}
    wider = firms.pop("first_stage_f_wider")
    if len(study.naming.clusters) > 1:
        firms.insert(len(FIRM_COLUMNS), f"first_stage_f_{study.naming.widest}", wider)
    return firms.assign(model=name).reset_index().astype({"firm_ids": str}), facts
