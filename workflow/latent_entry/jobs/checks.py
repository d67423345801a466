"""Faults of the data or the formulas that should stop a run before its searches."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from latent_entry.jobs.study import quietly
from latent_entry.model.inputs.entry_design import require_size
from latent_entry.model.inputs.formulas import evaluate
from latent_entry.model.model import Model


def check_recipe(frame: pd.DataFrame, recipe: Mapping[str, Any], most_types: int, needs_shifter: bool) -> None:
    """Take every step that is quick. The later stages report the warnings."""
    with quietly():
        model = Model(frame, **recipe["model"])
        model.fit("2sls", draws=0)
    model.demand_design.cost_terms(recipe["costs"])

    entry = model.entry_design.by_firm
    require_size(most_types * entry.equations * entry.terms + entry.indicators)
    if needs_shifter:
        model.entry_design.shifter_derivatives(recipe["shifter"])

    decisions = model.sample.entry
    model.sample.sizes(recipe["entry_costs"]["market_size"])
    evaluate(recipe["entry_costs"]["shifters"], decisions, "model.fixed_costs", decisions.deciding)
    if recipe["fixed_costs"] is not None:
        evaluate(recipe["fixed_costs"]["instruments"], decisions, "model.profit_instruments", decisions.deciding)
