"""Standard errors, intervals, Hausman tests and the choice of L, from the draws that the bootstrap's jobs saved."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats
from latent_entry.demand.elasticities import MEASURES
from latent_entry.inference.bootstrap import Draws, complete, outlying, standard_errors
from latent_entry.jobs.demand_tables import by_group
from latent_entry.jobs.draws import DrawsByLevel
from latent_entry.methods import METHODS, family
from latent_entry.model.steps.comparisons import (
    HAUSMAN_COLUMNS,
    Bootstrapped,
    MixtureEvidence,
    choose_types,
    hausman_table,
    warn_of_few_draws,
)
from latent_entry.supply.pricing import demand_problem


def coefficient_table(coefficients: pd.DataFrame, equation: str, draws: DrawsByLevel, leading: str) -> pd.DataFrame:
    """`std_error` is that of the `leading` level of clustering, and a column for each level follows it."""
    table = coefficients[coefficients["equation"] == equation].drop(columns="equation").reset_index(drop=True)
    errors = {}
    for level, by_model in draws.items():
        parts = [standard_errors(getattr(by_model[model], equation)) for model in table["model"].unique()]
        errors[f"std_error_{level}"] = np.concatenate([np.empty(0), *parts])
    columns = pd.DataFrame({"std_error": errors[f"std_error_{leading}"], **errors})
    # A price coefficient that the user gave is the same in every draw, up to the rounding of its mean.
    given = columns["std_error"] <= 1e-14 * table["estimate"].abs()
    columns = columns.where(table["estimate"].notna() & ~given, axis=0)
    return table[["model", "term", "estimate"]].join([columns, table.filter(["calibrated_to"])])


def elasticity_table(rows: pd.DataFrame, firms: pd.Index, draws: Mapping[str, Draws]) -> pd.DataFrame:
    """Medians overall and by firm. The overall ones have 95% percentile intervals."""
    tables = []
    for place, measure in enumerate(MEASURES):
        table = by_group(rows, firms, measure, "median").assign(measure=measure, lower=np.nan, upper=np.nan)
        overall = table[firms.name].isna() & table["median"].notna()
        for row, model in table["model"][overall].items():
            drawn = complete(draws[model].medians[:, [place]])
            if len(drawn):
                table.loc[row, ["lower", "upper"]] = np.percentile(drawn, [2.5, 97.5], method="inverted_cdf")
        tables.append(table)
    return pd.concat(tables, ignore_index=True)[["model", "measure", firms.name, "median", "lower", "upper"]]


def hausman_panels(coefficients: pd.DataFrame, draws: Mapping[str, Draws], priced: Sequence[str]) -> pd.DataFrame:
    """Every pair of instrumented estimators, in the paper's three panels.

    The test on all terms is `conservative`: without selection its covariance is nearly singular, and the bootstrap
    overstates it along the weak directions.
    """
    demand = _instrumented(coefficients, draws, "demand")
    endogenous = [term for term in _terms(coefficients, "demand") if term in (*priced, "within_share")]
    panels = {"demand": hausman_table(demand), "price_nesting": hausman_table(demand, endogenous)}
    if _terms(coefficients, "costs"):
        panels["costs"] = hausman_table(_instrumented(coefficients, draws, "costs"))
    table = pd.concat([tests.assign(panel=panel) for panel, tests in panels.items()], ignore_index=True)
    warn_of_few_draws(table, len(draws["2sls"].demand))
    return table[["panel", *HAUSMAN_COLUMNS]].assign(conservative=table["panel"] == "demand")


def draw_counts(coefficients: pd.DataFrame, draws: DrawsByLevel, priced: Sequence[str]) -> pd.DataFrame:
    """Draws without an estimate, and those kept with α or σ out of range, far out, or mostly negative costs."""
    terms = _terms(coefficients, "demand")
    rows = []
    for level, by_model in draws.items():
        for model, drawn in by_model.items():
            demand = complete(drawn.demand)
            costs = complete(drawn.costs)
            rows.append(
                {
                    "model": model,
                    "cluster": level,
                    "replications": len(drawn.demand),
                    "failed_demand": len(drawn.demand) - len(demand),
                    "failed_costs": len(drawn.costs) - len(costs),
                    "out_of_range": sum(_out_of_range(row, terms, priced) for row in demand),
                    "outlying_demand": outlying(demand).any(axis=1).sum(),
                    "outlying_costs": outlying(costs).any(axis=1).sum(),
                    "thin_costs": drawn.thin,
                }
            )
    return pd.DataFrame(rows)


def type_choice(
    one_type_bic: float | None, tables: Mapping[str, pd.DataFrame], draws: Mapping[str, Draws]
) -> dict[str, Any]:
    """The paper's choice of L, from the `tables` coefficients, entry_fit, entry_estimates and demand_fit."""
    if one_type_bic is None:
        return {"chosen": None, "reasons": []}
    demand = _instrumented(tables["coefficients"], draws, "demand")
    first_fits = tables["entry_fit"].set_index("model")
    second_fits = tables["demand_fit"].set_index("model")
    estimates = tables["entry_estimates"]
    probabilities = estimates[estimates["term"] == "type_probability"]
    mixtures = {}
    for model, first_fit in first_fits.iterrows():
        if family(model) == "mixture":
            rarest = probabilities[probabilities["model"] == model].nsmallest(1, "estimate").iloc[0]
            mixtures[int(first_fit["types"])] = MixtureEvidence(
                first_bic=first_fit["bic"],
                second_bic=second_fits["bic"][model],
                rarest_probability=rarest["estimate"],
                rarest_error=rarest["std_error"],
                demand=demand[model],
            )
    return asdict(choose_types(one_type_bic, mixtures))


def _terms(coefficients: pd.DataFrame, equation: str) -> list[str]:
    return list(coefficients.loc[coefficients["equation"] == equation, "term"].unique())


def _instrumented(coefficients: pd.DataFrame, draws: Mapping[str, Draws], equation: str) -> dict[str, Bootstrapped]:
    estimates = {}
    for model, rows in coefficients[coefficients["equation"] == equation].groupby("model", sort=False):
        if METHODS[family(model)].instrumented:
            drawn = pd.DataFrame(getattr(draws[model], equation), columns=rows["term"])
            calibrated = equation == "demand" and "calibrated_to" in rows
            estimates[model] = Bootstrapped(rows.set_index("term")["estimate"], drawn, calibrated)
    return estimates


def _out_of_range(draw: Floats, terms: Sequence[str], priced: Sequence[str]) -> bool:
    """With several price terms no one coefficient is the slope, and only the nesting parameter is judged."""
    values = dict(zip(terms, draw, strict=True))
    slope = values[priced[0]] if len(priced) == 1 else -1.0
    return demand_problem(slope, values.get("within_share", 0.0)) is not None
