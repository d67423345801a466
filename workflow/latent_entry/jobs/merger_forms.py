"""The counterfactual under both forms of demand, with entry fixed and every brand kept."""

import copy
from collections.abc import Mapping
from typing import Any

import pandas as pd

from latent_entry.errors import InputError
from latent_entry.jobs.merger import scenario_arguments
from latent_entry.jobs.study import Study, quietly
from latent_entry.model.inputs.forms import FORMS

_ESTIMATES = ["budget", "price_coefficient", "within_share", "own_elasticity", "lerner"]
_EFFECTS = ["price", "quantity", "consumer_surplus_share", "profit_share"]


def form_table(study: Study, params: Any) -> pd.DataFrame:
    """A row for each of the parameter `models` and each form. The effects are those in the overlap."""
    changes = scenario_arguments(params.changes, study.model.sample) | {"market_size": params.options["market_size"]}
    rows = []
    for form in FORMS:
        for name in params.models:
            row: dict[str, Any] = {"model": name, "form": form}
            try:
                with quietly():
                    _predict(_under(study, form, params.model), name, changes, row)
            except InputError as error:
                row["problem"] = str(error).rstrip(".")
            rows.append(row)
    return pd.DataFrame(rows, columns=["model", "form", *_ESTIMATES, *_EFFECTS, "problem"])


def _under(study: Study, form: str, arguments: Mapping[str, Any]) -> Study:
    """`arguments` are those of the study's own `Model`."""
    if form == arguments.get("form", "unit"):
        return study
    calibration = arguments.get("calibration")
    if calibration and "price_coefficient" in calibration:
        raise InputError("The calibrated price coefficient belongs to the other form")
    other = copy.copy(study)
    other.model = study.model.with_demand(form=form, calibration=calibration)
    return other


def _predict(study: Study, name: str, changes: Mapping[str, Any], row: dict[str, Any]) -> None:
    """Fill `row` step by step, so that it keeps an estimate from which no prediction follows."""
    fit = study.fit(name)
    row["budget"] = fit.statistics.get("budget")
    row["price_coefficient"] = fit.coefficients.iloc[0]
    row["within_share"] = fit.coefficients.get("within_share")
    costs = fit.costs(study.cost_formula)
    row["own_elasticity"] = fit.elasticities()["own_elasticity"].median()
    row["lerner"] = costs.marginal_costs()["lerner"].median()
    effects = costs.counterfactual(**changes, draws=0).tidy()
    overlap = effects[effects["markets"] == "overlap"].set_index("measure")["estimate"]
    row.update(overlap.reindex(_EFFECTS))
