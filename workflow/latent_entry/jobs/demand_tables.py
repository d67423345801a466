"""Point estimates of demand and marginal costs for every estimator."""

from collections.abc import Collection, Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from latent_entry.arrays import Integers
from latent_entry.demand.elasticities import MEASURES, measures
from latent_entry.demand.estimation import price_and_nesting
from latent_entry.model.steps.instrument_checks import instrument_checks
from latent_entry.model.steps.second_step import CostStep


def second_step_tables(
    fits: Iterable[CostStep], clusters: Mapping[str, Integers], keys: list[str], checked: Collection[str]
) -> dict[str, pd.DataFrame]:
    """coefficients, demand_fit, cost_fit, instruments, and product_estimates, whose rows are known by `keys`.

    The `checked` models also get rows of weak_instruments.
    """
    parts: dict[str, list[pd.DataFrame]] = {}
    for costs in fits:
        found = list(_one_model(costs, clusters, keys))
        for level in clusters if costs.step.name in checked else ():
            checks = instrument_checks(costs.step, clusters[level])
            found.append(("weak_instruments", checks.assign(cluster=level)[["cluster", *checks]]))
        for table, rows in found:
            parts.setdefault(table, []).append(rows.assign(model=costs.step.name)[["model", *rows]])
    return {table: pd.concat(rows, ignore_index=True) for table, rows in parts.items()}


def by_group(rows: pd.DataFrame, groups: pd.Index, column: str, statistic: str) -> pd.DataFrame:
    """For each model a statistic of `column`: over all rows, with an empty group, and then in each of `groups`."""
    found: list[tuple[str, str | None, float]] = []
    for model, part in rows.groupby("model", sort=False):
        each = part.groupby(groups.name)[column].agg(statistic)
        found.append((model, None, part[column].dropna().agg(statistic)))
        found.extend((model, group, each[group]) for group in groups if group in each)
    return pd.DataFrame(found, columns=["model", groups.name, statistic])


def _one_model(
    costs: CostStep, clusters: Mapping[str, Integers], keys: list[str]
) -> Iterator[tuple[str, pd.DataFrame]]:
    step, data = costs.step, costs.data
    slopes = np.nan if costs.fit is None else costs.fit.coefficients
    yield "coefficients", pd.DataFrame({"equation": "demand", "term": data.terms, "estimate": step.fit.coefficients})
    yield "coefficients", pd.DataFrame({"equation": "costs", "term": list(data.cost_shifters), "estimate": slopes})
    yield "demand_fit", pd.DataFrame([step.statistics(step.fit.residuals) | {"problem": step.problem}])
    yield "cost_fit", pd.DataFrame([costs.statistics() | {"problem": costs.problem}])
    for level in clusters if step.estimator.instrumented else ():
        tests = step.instrument_tests(clusters[level])
        yield "instruments", tests.assign(cluster=level)[["cluster", *tests]]
    alpha, sigma = price_and_nesting(data, step.fit.coefficients)
    implied = dict.fromkeys(MEASURES, np.nan) if step.problem else measures(data, alpha, sigma)
    rows = step.design.rows.table[keys].astype({keys[-1]: str})
    yield "product_estimates", rows.assign(**implied, marginal_cost=costs.costs, selection_bias=step.fit.selection_bias)
