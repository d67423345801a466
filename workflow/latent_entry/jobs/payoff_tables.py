"""The paper's fixed costs and their decomposition, as the result files have them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.errors import InputError
from latent_entry.jobs.study import Study, quietly
from latent_entry.model.steps.payoffs import FIRM_COLUMNS

PAYOFF_COLUMNS = ["market_ids", "firm_ids", "type", "entry_index", "expected_profit", "fixed_cost"]
_NO_INSTRUMENTS = "the regression needs model.profit_instruments, which move a firm's profit but not its fixed cost"


@dataclass(frozen=True)
class PayoffTables:
    firms: pd.DataFrame
    payoffs: pd.DataFrame
    """By potential entrant and type."""
    facts: dict[str, Any]
    """About the equilibria. With a `problem`, the tables have no numbers."""


def payoff_tables(study: Study, name: str, arguments: Mapping[str, Any] | None) -> PayoffTables:
    """`arguments` are those of `CostResults.fixed_costs`. The first stage's F is given at each level of clusters."""
    if arguments is None:
        return _without_numbers(study, _NO_INSTRUMENTS)
    fit = study.fit(name)
    try:
        with quietly():
            costs = fit.costs(study.cost_formula)
            by_level = {
                level: costs.fixed_costs(**arguments, clusters=column)
                for level, column in study.naming.clusters.items()
            }
    except InputError as error:
        return _without_numbers(study, fit.step.problem or str(error).rstrip("."))

    narrowest, *wider = by_level
    estimate = by_level[narrowest]
    firms = estimate.firms
    for level in wider:
        firms[f"first_stage_f_{level}"] = by_level[level].firms["first_stage_f"]
    columns = [*PAYOFF_COLUMNS, "portfolio"] if study.model.sample.multiproduct else PAYOFF_COLUMNS
    rows = estimate.payoffs.sort_values(["firm_ids", "type", "market_ids"])[columns]
    means = {"demand_means": fit.type_means().to_numpy(), "cost_means": costs.type_means().to_numpy()}
    facts = {"problem": None, **estimate.statistics, **means}
    return PayoffTables(firms.reset_index().astype({"firm_ids": str}), rows.astype({"firm_ids": str}), facts)


def _without_numbers(study: Study, problem: str) -> PayoffTables:
    _, *wider = study.naming.clusters
    firms = pd.DataFrame({"problem": problem}, study.model.sample.entry.decisions.firm_ids, FIRM_COLUMNS)
    firms = firms.assign(**{f"first_stage_f_{level}": np.nan for level in wider})
    return PayoffTables(firms.reset_index(), pd.DataFrame(columns=PAYOFF_COLUMNS), {"problem": problem})
