"""The paper's fixed costs and their decomposition, as the result files have them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import Integers
from latent_entry.errors import InputError
from latent_entry.model.steps.payoffs import FIRM_COLUMNS, EntryPayoffs
from latent_entry.model.steps.second_step import CostStep

PAYOFF_COLUMNS = ["market_ids", "firm_ids", "type", "entry_index", "expected_profit", "fixed_cost"]
_NO_INSTRUMENTS = "the regression needs model.profit_instruments, which move a firm's profit but not its fixed cost"


@dataclass(frozen=True)
class PayoffTables:
    firms: pd.DataFrame
    payoffs: pd.DataFrame
    """By potential entrant and type."""
    facts: dict[str, Any]
    """About the equilibria. With a `problem`, the tables have no numbers."""


def payoff_tables(
    costs: CostStep, clusters: Mapping[str, Integers], seed: int, arguments: Mapping[str, Any] | None
) -> PayoffTables:
    """`arguments` are those of `CostResults.fixed_costs`. The first stage's F is given for each of the `clusters`."""
    narrowest, *wider = clusters
    if arguments is None:
        return _without_numbers(costs, wider, _NO_INSTRUMENTS)
    try:
        payoffs = EntryPayoffs(costs, arguments["market_size"], seed, arguments.get("served", False))
    except InputError as error:
        return _without_numbers(costs, wider, str(error).rstrip("."))

    formulas = arguments["instruments"], arguments.get("shifters", "0"), arguments.get("effects")
    estimate = payoffs.fixed_costs(*formulas, clusters[narrowest])
    firms = estimate.firms
    for level in wider:
        firms[f"first_stage_f_{level}"] = payoffs.fixed_costs(*formulas, clusters[level]).firms["first_stage_f"]
    columns = [*PAYOFF_COLUMNS, "portfolio"] if costs.step.design.sample.multiproduct else PAYOFF_COLUMNS
    rows = estimate.payoffs.sort_values(["firm_ids", "type", "market_ids"])[columns]
    demand_means, cost_means = payoffs.means
    facts = {
        "problem": None,
        "markets": int(payoffs.primitives.covered.sum()),
        "equilibria": payoffs.solved.equilibria,
        "largest_foc_error": payoffs.solved.foc_error,
        "simulated_rivals": payoffs.solved.simulated,
        "imputed_cells": payoffs.primitives.imputed,
        "demand_means": demand_means,
        "cost_means": cost_means,
    }
    return PayoffTables(firms.reset_index().astype({"firm_ids": str}), rows.astype({"firm_ids": str}), facts)


def _without_numbers(costs: CostStep, wider: list[str], problem: str) -> PayoffTables:
    firms = pd.DataFrame({"problem": problem}, costs.step.design.sample.entry.decisions.firm_ids, FIRM_COLUMNS)
    firms = firms.assign(**{f"first_stage_f_{level}": np.nan for level in wider})
    return PayoffTables(firms.reset_index(), pd.DataFrame(columns=PAYOFF_COLUMNS), {"problem": problem})
