"""Point estimates of demand and marginal costs for every estimator, as the result files have them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.demand.elasticities import MEASURES, measures
from latent_entry.demand.estimation import price_coefficients
from latent_entry.jobs.study import Study, quietly
from latent_entry.methods import METHODS, RECOMMENDED, family, label
from latent_entry.model.results.demand import Results
from latent_entry.model.steps.demand_checks import CHECK_COLUMNS
from latent_entry.model.steps.second_step import CostStep
from latent_entry.pipeline.specification import Naming

_ADVISED_FROM = 0.2  # the share of costs that are not positive


def second_step_tables(study: Study, fits: Mapping[str, Results], checked: Collection[str]) -> dict[str, pd.DataFrame]:
    """By the name of its file. Only the `checked` models get rows of weak_instruments."""
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for name, results in fits.items():
        costs = study.costs(results)
        own_parts = [*_estimates(costs, study.naming), *_instruments(results, study.naming, name in checked)]
        for table, rows in own_parts:
            parts[table].append(rows.assign(model=name)[["model", *rows]])
    tables = {table: pd.concat(rows, ignore_index=True) for table, rows in parts.items()}
    calibration = study.model.demand_design.data.calibration
    if calibration is not None:
        tables["coefficients"]["calibrated_to"] = calibration.fact
    tables.setdefault("weak_instruments", pd.DataFrame(columns=["model", "cluster", *CHECK_COLUMNS]))
    firms = pd.Index(study.firms(), name=study.naming.firm)
    tables["average_costs"] = by_group(tables["product_estimates"], firms, "marginal_cost", "mean")
    return tables


def second_step_facts(study: Study) -> dict[str, Any]:
    """What the summary of the bootstrap needs to know of the model."""
    model = study.model
    one_type_bic = None
    if any(family(name) == "mixture" for name in study.first_steps):
        saved = study.first_steps.get("probit") if model.without_types is None else None
        with quietly():
            one_type_bic = (saved or model.fit_entry(model.without_types)).statistics["bic"]
    return {"firms": study.firms(), "priced": model.demand_design.data.priced, "one_type_bic": one_type_bic}


def shown(estimated: Collection[str], headline: Collection[str]) -> list[str]:
    """The estimates that the console speaks of. It shows one estimator of ours."""
    names = [name for name in estimated if name in headline]
    if RECOMMENDED not in names:
        return names
    return [name for name in names if name == RECOMMENDED or not METHODS[family(name)].ours]


def warnings_of(fits: Mapping[str, Results], checks: pd.DataFrame, widest: str) -> Iterator[str]:
    """The fits' cautions, each once. For our estimator, also the instrument checks that fail at the `widest` level."""
    models_by_caution = defaultdict(list)
    for name, results in fits.items():
        for caution in results.cautions:
            models_by_caution[caution].append(label(name))
    for caution, models in models_by_caution.items():
        yield caution if len(models) == len(fits) else f"{'; '.join(models)}: {caution}"
    yield from _negative_costs(fits)
    failed = checks[(checks["cluster"] == widest) & checks["problem"].notna()]
    for name, problem in zip(failed["model"], failed["problem"], strict=True):
        if name in fits and METHODS[family(name)].ours:
            yield f"{label(name)}, by {widest}: {problem}"


def _negative_costs(fits: Mapping[str, Results]) -> Iterator[str]:
    """Of the last fit, which is the one that leads, unless it is calibrated already."""
    for name in list(fits)[-1:]:
        step = fits[name].step
        if step.problem or step.design.data.calibration is not None:
            return
        negative = np.mean(step.system.marginal_costs(step.system.coefficients) <= 0)
        if negative > _ADVISED_FROM:
            yield (
                f"{label(name)}: {negative:.0%} of the implied marginal costs are not positive. If you know a margin "
                "or the market elasticity, model.calibration can set the price coefficient from it (docs/demand.md)."
            )


def by_group(rows: pd.DataFrame, groups: pd.Index, column: str, statistic: str) -> pd.DataFrame:
    """For each model a statistic of `column`: over all rows, with an empty group, and then in each of `groups`."""
    lines: list[tuple[str, str | None, float]] = []
    for model, part in rows.groupby("model", sort=False):
        within = part.groupby(groups.name)[column].agg(statistic)
        lines.append((model, None, part[column].dropna().agg(statistic)))
        lines.extend((model, group, within[group]) for group in groups if group in within)
    return pd.DataFrame(lines, columns=["model", groups.name, statistic])


def _estimates(costs: CostStep, naming: Naming) -> Iterator[tuple[str, pd.DataFrame]]:
    step = costs.step
    data = costs.data
    cost_slopes = np.nan if costs.fit is None else costs.fit.coefficients
    yield "coefficients", _coefficients("demand", data.terms, step.fit.coefficients)
    yield "coefficients", _coefficients("costs", list(data.cost_shifters), cost_slopes)
    calibrated = {"calibrated_to": None if data.calibration is None else data.calibration.fact}
    form = {"form": "unit" if data.budget is None else "expenditure", "budget": data.budget}
    demand_fit = step.statistics(step.fit.residuals) | {"problem": step.problem}
    yield "demand_fit", pd.DataFrame([demand_fit | form | calibrated])
    yield "cost_fit", pd.DataFrame([costs.statistics() | {"problem": costs.problem} | calibrated])

    table = step.design.rows.table
    keys = pd.DataFrame({name: table[column] for name, column in naming.rows.items()}).astype({naming.firm: str})
    implied: Mapping[str, Any] = dict.fromkeys(MEASURES, np.nan)
    if not step.problem:
        implied = measures(data, *price_coefficients(data, step.fit.coefficients))
    yield "product_estimates", keys.assign(**implied, marginal_cost=costs.costs, selection_bias=step.fit.selection_bias)


def _coefficients(equation: str, terms: Sequence[str], estimates: Any) -> pd.DataFrame:
    return pd.DataFrame({"equation": equation, "term": terms, "estimate": estimates})


def _instruments(results: Results, naming: Naming, checked: bool) -> Iterator[tuple[str, pd.DataFrame]]:
    if not results.step.estimator.instrumented:
        return
    for level, column in naming.clusters.items():
        tests = results.instrument_tests(clusters=column).replace({"term": {"prices": "price"}})
        yield "instruments", tests.assign(cluster=level)[["cluster", *tests]]
        design = results.step.design
        if checked and len(design.priced) == 1 and design.data.calibration is None:
            with quietly():
                checks = results.instrument_checks(clusters=column)
            yield "weak_instruments", checks.assign(cluster=level)[["cluster", *checks]]
