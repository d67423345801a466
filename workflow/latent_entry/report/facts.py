"""What the templates may say: the results by name, and the comparisons that their sentences depend on."""

import math
from collections.abc import Collection, Mapping
from importlib import import_module
from typing import Any

from latent_entry.report import verdict
from latent_entry.report.backtests import backtest_facts
from latent_entry.report.entry_costs import entry_cost_limits
from latent_entry.report.formats import known, with_minus
from latent_entry.report.labels import MEASURES, SUPERSEDED, UNCORRECTED, is_mixture, is_ours
from latent_entry.report.mergers import merger_facts
from latent_entry.report.results import StudyResults

_JSON_FILES = ("sources", "sample", "sieve", "supply", "type_choice")
_POOLED = "pooled"  # Our estimators' first step is chosen among the candidates of this name.


def paper_context(
    results: StudyResults, titles: Mapping[str, str], appendices: Collection[str] = (), facts: str | None = None
) -> dict[str, Any]:
    """`titles` are those of the paper's exhibits, and `facts` is the module that adds the industry's own names."""
    every_model = {model: _estimator(results, model) for model in results.distinct("demand")}
    models = {model: every_model[model] for model in results.printed("demand")}
    context = {
        "results": results,
        "settings": results.settings,
        "words": results.words,
        "industry": results.settings["industry"],
        "simulated": results.simulated,
        "truth": results.truth,
        "changed": results.changed,
        "titles": titles,
        "appendices": set(appendices),
        "level": verdict.LEVEL,
        "weak_f": verdict.WEAK_F,
        **{key: results.get(key) for key in _JSON_FILES},
        "models": models,
        "preferred": models.get(results.preferred),
        "ours": models.get(results.ours),
        **{model: every_model.get(model) for model in (*SUPERSEDED, results.ours)},
        "corrected": [estimator for model, estimator in models.items() if model not in UNCORRECTED],
        "fits": [_first_step(results, fit) for fit in _printed(results, "entry_fit")],
        "payoffs": [
            line | {"fixed_cost_larger": line["fixed_cost"] > line["variable_profit"]}
            for line in results.records("sobol")
        ],
        "entry_costs": results.records("entry_costs"),
        "entry_cost_limits": entry_cost_limits(results.words, (results.get("entry_cost_notes") or {}).get("limits")),
        "draws": _printed(results, "bootstrap"),
        "validation": _validation(results),
        **_demand_form(results),
        "backtest": backtest_facts(results),
        "merger": merger_facts(results) if "merger" in appendices else None,
    }
    blank = _blank_exhibits(context)
    for kind in ("tables", "figures"):
        names = (name.removeprefix(f"{kind}/") for name in titles if name.startswith(f"{kind}/"))
        context[kind] = {name for name in names if name not in blank}
    return context | (import_module(facts).facts(results) if facts else {})


def _demand_form(results: StudyResults) -> dict[str, Any]:
    """The `budget` under constant expenditure, and the fact that demand is `calibrated` to. Either may be None."""
    fit = results.records("demand_fit")[0]
    fact = fit.get("calibrated_to")
    calibrated = with_minus(fact) if isinstance(fact, str) else None
    return {
        "budget": fit["budget"] if known(fit.get("budget")) else None,
        "calibrated": calibrated,
        "price_given": calibrated is not None and calibrated.startswith("a price coefficient"),
    }


def _printed(results: StudyResults, key: str) -> list[dict[str, Any]]:
    return [line for line in results.records(key) if line["model"] in results.printed(key)]


def _estimator(results: StudyResults, model: str) -> dict[str, Any]:
    def first(key: str, **where: Any) -> dict[str, Any]:
        rows = results.records(key, model=model, **where)
        return rows[0] if rows else dict.fromkeys(results[key].columns, math.nan)

    def hausman(panel: str) -> float:
        return float(results.value("hausman", "p_value", model=model, panel=panel, against="2sls"))

    def smallest_f(level: str) -> float:
        tests = results.records("instruments", model=model, cluster=level, test="conditional_f")
        return min((test["statistic"] for test in tests), default=math.nan)

    fit = first("demand_fit")
    return {
        "model": model,
        "ours": is_ours(model),
        "price": first("demand"),
        "within_share": first("demand", term="within_share"),
        **{measure: first("elasticities", measure=measure, firm=None) for measure in MEASURES},
        "problem": fit["problem"] if isinstance(fit["problem"], str) else None,
        "controls": fit["controls"],
        "hausman": hausman("demand"),
        "hausman_price": hausman("price_nesting"),
        "hausman_costs": hausman("costs"),
        "mean_cost": first("average_costs", firm=None)["mean"],
        "cost_rows": first("cost_fit")["observations"],
        "conditional_f": {level: smallest_f(level) for level in results.levels},
        "failed_checks": {
            level: results.distinct("weak_instruments", "problem", model=model, cluster=level)
            for level in results.levels
        },
        "hansen": {
            level: results.value("instruments", "p_value", model=model, cluster=level, test="hansen_j")
            for level in results.levels
        },
        "doubts": verdict.doubts(results.files, model),
    }


def _first_step(results: StudyResults, fit: dict[str, Any]) -> dict[str, Any]:
    counts = results.records("entrant_counts", model=fit["model"])
    gap = sum(abs(count["fitted"] - count["observed"]) for count in counts)
    prices = [optimum["price"] for optimum in results.records("optima", model=fit["model"]) if known(optimum["price"])]
    return fit | {
        "mixture": is_mixture(fit["model"]),
        "ours": is_ours(fit["model"]),
        "most_elastic": _most_elastic(results, fit["model"]),
        "misplaced": gap / 2 / fit["markets"],
        "compared_optima": len(prices),
        "lowest_price": min(prices, default=math.nan),
        "highest_price": max(prices, default=math.nan),
    }


def _most_elastic(results: StudyResults, model: str) -> list[tuple[str, float]]:
    """The identified elasticities of entry, as means over the types, from the largest in size."""
    rows = results.rows("entry_estimates", model=model, identified=True)
    by_type = rows.pivot(index="type", columns="term", values="estimate")
    weights = by_type.pop("type_probability")
    means = by_type.mul(weights, axis=0).sum(skipna=False).dropna()
    return sorted(means.items(), key=lambda pair: -abs(pair[1]))


def _validation(results: StudyResults) -> dict[str, Any] | None:
    """The chosen pooled candidate, with its held-out gain over others and the prices of its rivals."""
    if not results.records("entry_validation", model=_POOLED, chosen=True):
        return None
    candidates = results.rows("entry_validation", model=_POOLED)
    chosen = results.records("entry_validation", model=_POOLED, chosen=True)[0]
    scores = candidates["held_out_log_likelihood"]
    best = scores.iloc[candidates["std_error"].fillna(0).argmin()]  # The errors are of differences from it.
    close = candidates[scores >= best - 2 * candidates["std_error"]]["price"]

    def gain(**where: Any) -> float:
        others = results.rows("entry_validation", **where)["held_out_log_likelihood"]
        return float(chosen["held_out_log_likelihood"] - others.max())

    return chosen | {
        "candidates": len(candidates),
        "empty_types": results.value("entry_fit", "empty_types", model=_POOLED),
        "types_tried": sorted(candidates["types"].unique()),
        "over_one_type": gain(types=1),
        "over_preferred": gain(model=results.preferred),
        "prices": list(candidates[candidates["types"] > 1]["price"].dropna()),
        "close_prices": list(close.dropna()),
    }


def _blank_exhibits(context: Mapping[str, Any]) -> set[str]:
    """Those that have no number to show. The text leaves them out, and says why."""
    results = context["results"]
    models = context["models"]
    valid = {model for model, estimator in models.items() if not estimator["problem"]}
    drawn = valid.intersection(results.featured("demand", "2sls", "continuous"))
    has_numbers = {
        "elasticities": valid,
        "average_costs": valid,
        "own_elasticities": drawn,
        "marginal_costs": drawn,
        "cross_elasticities": any(known(models[model]["cross_elasticity"]["median"]) for model in drawn),
        "costs": results.distinct("costs", "estimate"),
        "hausman": results.distinct("hausman", "statistic"),
        "instruments": results.distinct("instruments", "statistic"),
        "weak_instruments": results.distinct("weak_instruments", "estimate"),
        "sobol": results.distinct("sobol", "sigma_eta"),
        "entry_costs": results.distinct("entry_costs", "sigma_eta"),
        "optima": results.distinct("optima", "price"),
        "selection_bias": any(estimator["controls"] for estimator in context["corrected"]),
        "merger_forms": results.distinct("merger_forms", results.measure("price")),
        "backtest": context["backtest"] and context["backtest"]["kinds"],
        "merger": context["merger"] and context["merger"]["solved"],
        "merger_firms": context["merger"] and context["merger"]["prices"],
        "merger_pressure": results.distinct("merger_pressure", "estimate"),
        "merger_worst": context["merger"] and results.records("merger_worst", **context["merger"]["case"]),
        "merger_event_study": results.distinct("merger_event_study", "estimate"),
    }
    return {name for name, numbers in has_numbers.items() if not numbers}
