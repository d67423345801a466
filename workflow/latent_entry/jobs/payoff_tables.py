"""The paper's fixed costs and their decomposition."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import Integers
from latent_entry.errors import InputError
from latent_entry.model.steps.payoffs import FIRM_COLUMNS, EntryPayoffs
from latent_entry.model.steps.second_step import CostStep

PAYOFF_COLUMNS = ["market_ids", "firm_ids", "type", "entry_index", "expected_profit", "fixed_cost"]


def payoff_tables(
    costs: CostStep,
    clusters: Mapping[str, Integers],
    seed: int,
    *,
    instruments: str,
    market_size: str,
    effects: str,
    served: bool,
) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, Any]]:
    """By firm; by potential entrant and type; and facts about the equilibria. A `problem` leaves the numbers out."""
    try:
        payoffs = EntryPayoffs(costs, market_size, seed, served)
    except InputError as error:
        problem = str(error).rstrip(".")
        firms = pd.DataFrame({"problem": problem}, costs.step.design.sample.entry.decisions.firm_ids, FIRM_COLUMNS)
        return (
            firms.assign(first_stage_f_route=np.nan).reset_index(),
            pd.DataFrame(columns=PAYOFF_COLUMNS),
            {"problem": problem},
        )
    found, solved = payoffs.fixed_costs(instruments, "0", effects, clusters["market"]), payoffs.solved
    by_route = payoffs.fixed_costs(instruments, "0", effects, clusters["route"]).firms["first_stage_f"]
    rows = found.payoffs.sort_values(["firm_ids", "type", "market_ids"])[PAYOFF_COLUMNS].astype({"firm_ids": str})
    summary: dict[str, Any] = {
        "problem": None,
        "markets": int(payoffs.primitives.covered.sum()),
        "equilibria": solved.equilibria,
    }
    summary |= {"largest_foc_error": solved.foc_error, "simulated_rivals": solved.simulated}
    summary |= {
        "imputed_cells": payoffs.primitives.imputed,
        "demand_means": payoffs.means[0],
        "cost_means": payoffs.means[1],
    }
    return found.firms.assign(first_stage_f_route=by_route).reset_index().astype({"firm_ids": str}), rows, summary
