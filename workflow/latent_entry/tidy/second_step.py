"""Point estimates of demand and marginal costs for every estimator."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd

from latent_entry.airlines.panel import CLUSTERS, Panel
from latent_entry.arrays import Floats
from latent_entry.demand.data import DemandData
from latent_entry.demand.elasticities import measures
from latent_entry.demand.estimation import Estimator, demand_equation, price_and_nesting, second_step_bic
from latent_entry.demand.instruments import instrument_tests
from latent_entry.errors import IdentificationError
from latent_entry.supply.costs import cost_equation, marginal_costs
from latent_entry.supply.pricing import demand_problem

_INSTRUMENT_COLUMNS = ["model", "cluster", "test", "term", "statistic", "df", "p_value"]


def second_step_tables(
    panel: Panel, products: pd.DataFrame, data: DemandData, estimators: Mapping[str, Estimator]
) -> dict[str, pd.DataFrame]:
    """coefficients, demand_fit, cost_fit, instruments, product_estimates and average_costs."""
    parts: dict[str, list[pd.DataFrame]] = {}
    for name, estimator in estimators.items():
        try:
            for table, rows in _one_model(panel, products, data, estimator):
                parts.setdefault(table, []).append(rows.assign(model=name)[["model", *rows]])
        except IdentificationError as error:
            raise IdentificationError(f"Demand model {name}: {error} A larger sample may also help.") from error
    tables = {table: pd.concat(rows, ignore_index=True) for table, rows in parts.items()}
    tables["average_costs"] = by_airline(tables["product_estimates"], panel, "marginal_cost", "mean")
    return tables | {"instruments": tables["instruments"][_INSTRUMENT_COLUMNS]}


def by_airline(rows: pd.DataFrame, panel: Panel, column: str, statistic: str) -> pd.DataFrame:
    """model, airline and a statistic of `column`: first over all rows, with an empty airline, then by airline."""
    found: list[tuple[str, str | None, float]] = []
    for model, group in rows.groupby("model", sort=False):
        each = group.groupby("airline")[column].agg(statistic)
        found.append((model, None, group[column].dropna().agg(statistic)))
        found.extend((model, airline, each[airline]) for airline in panel.airlines if airline in each)
    return pd.DataFrame(found, columns=["model", "airline", statistic])


def _one_model(
    panel: Panel, products: pd.DataFrame, data: DemandData, estimator: Estimator
) -> Iterator[tuple[str, pd.DataFrame]]:
    controls = estimator.controls(data)
    equation = demand_equation(data, controls, estimator.instrumented)
    demand = data.regression.fit(equation)
    count = int(np.count_nonzero(demand.control_coefficients))  # A control that drops out has a zero.
    alpha, sigma = price_and_nesting(data, demand.coefficients)
    problem = demand_problem(alpha, sigma)
    yield "coefficients", pd.DataFrame({"equation": "demand", "term": data.terms, "estimate": demand.coefficients})
    yield "demand_fit", _fit_row(demand.residuals, count, problem)
    if estimator.instrumented:
        for level in CLUSTERS:
            tests = instrument_tests(data.regression, equation, panel.clusters(level)[data.markets])
            yield "instruments", pd.DataFrame(map(asdict, tests)).assign(cluster=level)

    implied = measures(data, alpha, sigma) | {"marginal_cost": marginal_costs(data, alpha, sigma)}
    if problem:
        implied = {column: np.full(len(products), np.nan) for column in implied}
    keys = products[["market", "direction", "airline"]]
    yield "product_estimates", keys.assign(**implied, selection_bias=demand.selection_bias)

    slopes, residuals = np.full(len(data.cost_shifters), np.nan), np.empty(0)
    if not problem:
        log_costs, positive = cost_equation(data, implied["marginal_cost"], controls)
        try:
            costs = data.regression.fit(log_costs, positive)
            slopes, residuals = costs.coefficients, costs.residuals[positive]
        except IdentificationError:
            problem = f"the {positive.sum()} rows with a positive implied cost do not identify the regression"
    yield "coefficients", pd.DataFrame({"equation": "costs", "term": list(data.cost_shifters), "estimate": slopes})
    yield "cost_fit", _fit_row(residuals, count, problem)


def _fit_row(residuals: Floats, controls: int, problem: str | None) -> pd.DataFrame:
    bic = second_step_bic(residuals, controls) if len(residuals) else np.nan
    return pd.DataFrame([{"observations": len(residuals), "controls": controls, "bic": bic, "problem": problem}])
