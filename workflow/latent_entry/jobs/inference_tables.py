"""Standard errors, intervals, Hausman tests and the choice of L from the bootstrap's draws."""

from collections.abc import Mapping
from dataclasses import asdict
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.demand.elasticities import MEASURES
from latent_entry.inference.bootstrap import Draws, complete, outlying, standard_errors
from latent_entry.inference.hausman import hausman_test
from latent_entry.inference.type_choice import Candidate, choose_types
from latent_entry.jobs.demand_tables import by_group
from latent_entry.supply.pricing import demand_problem

DrawsByCluster = Mapping[str, Mapping[str, Draws]]
PANELS = {"demand": ("demand", slice(None)), "price_nesting": ("demand", slice(2)), "costs": ("costs", slice(None))}


def coefficient_table(coefficients: pd.DataFrame, equation: str, draws: DrawsByCluster, cluster: str) -> pd.DataFrame:
    """`std_error` follows the configured cluster; both clusterings follow it."""
    table = coefficients[coefficients["equation"] == equation].drop(columns="equation").reset_index(drop=True)
    errors = {
        f"std_error_{level}": np.concatenate(
            [standard_errors(getattr(by_model[model], equation)) for model in table["model"].unique()]
        )
        for level, by_model in draws.items()
    }
    errors = {"std_error": errors[f"std_error_{cluster}"], **errors}
    return table.join(pd.DataFrame(errors).where(table["estimate"].notna(), axis=0))


def elasticity_table(rows: pd.DataFrame, groups: pd.Index, draws: Mapping[str, Draws]) -> pd.DataFrame:
    """Medians overall and by group. The overall ones have 95% percentile intervals."""
    tables = []
    for place, measure in enumerate(MEASURES):
        table = by_group(rows, groups, measure, "median").assign(measure=measure, lower=np.nan, upper=np.nan)
        for row, model in table["model"][table[groups.name].isna() & table["median"].notna()].items():
            if len(drawn := complete(draws[model].medians[:, [place]])):
                table.loc[row, ["lower", "upper"]] = np.percentile(drawn, [2.5, 97.5], method="inverted_cdf")
        tables.append(table)
    return pd.concat(tables, ignore_index=True)[["model", "measure", groups.name, "median", "lower", "upper"]]


def hausman_table(coefficients: pd.DataFrame, draws: Mapping[str, Draws]) -> pd.DataFrame:
    """Every pair of instrumented estimators, in the paper's three panels.

    The test on all terms is `conservative`: without selection its covariance is nearly singular, and the bootstrap
    overstates it along the weak directions.
    """
    estimates = {key: group.to_numpy() for key, group in coefficients.groupby(["equation", "model"])["estimate"]}
    rows = []
    for panel, (equation, terms) in PANELS.items():
        for against, model in combinations([name for name in draws if name != "ols"], 2):
            difference = estimates[equation, model] - estimates[equation, against]
            one, other = (getattr(draws[name], equation)[:, terms] for name in (model, against))
            test = hausman_test(difference[terms], one, other)
            rows.append({"panel": panel, "model": model, "against": against, **asdict(test)})
    return pd.DataFrame(rows).eval("conservative = panel == 'demand'")


def draw_counts(draws: DrawsByCluster) -> pd.DataFrame:
    """Draws without an estimate, and those kept with α or σ out of range, far out, or mostly negative costs."""
    return pd.DataFrame(
        {
            "model": model,
            "cluster": level,
            "replications": len(drawn.demand),
            "failed_demand": len(drawn.demand) - len(complete(drawn.demand)),
            "failed_costs": len(drawn.costs) - len(complete(drawn.costs)),
            "out_of_range": sum(demand_problem(*row[:2]) is not None for row in complete(drawn.demand)),
            "outlying_demand": outlying(complete(drawn.demand)).any(axis=1).sum(),
            "outlying_costs": outlying(complete(drawn.costs)).any(axis=1).sum(),
            "thin_costs": drawn.thin,
        }
        for level, by_model in draws.items()
        for model, drawn in by_model.items()
    )


def type_choice(
    entry_fit: pd.DataFrame, entry_estimates: pd.DataFrame, demand_fit: pd.DataFrame, hausman: pd.DataFrame
) -> dict[str, Any]:
    entry, demand = entry_fit.set_index("model"), demand_fit.set_index("model")
    probabilities = entry_estimates[entry_estimates["term"] == "type_probability"]
    rarest = probabilities.loc[probabilities.groupby("model")["estimate"].idxmin()].set_index("model")
    candidates = [
        Candidate(int(row["types"]), row["bic"], demand["bic"][model], *rarest.loc[model, ["estimate", "std_error"]])
        for model, row in entry[entry.index.str.startswith("mixture")].iterrows()
    ]
    p_values = hausman[hausman["panel"] == "demand"].set_index(["against", "model"])["p_value"]
    choice = choose_types(entry["bic"]["probit"], candidates, lambda a, b: p_values[f"mixture{a}", f"mixture{b}"])
    return asdict(choice)
