"""What the templates may say: the results by name, and the comparisons that their sentences depend on."""

import math
from collections.abc import Sequence
from typing import Any

from latent_entry.report.comparison import compare_samples
from latent_entry.report.exhibits import Exhibit
from latent_entry.report.labels import MEASURES, is_mixture
from latent_entry.report.mergers import merger_facts
from latent_entry.report.results import Results

LEVEL = 0.05
WEAK_F = 10  # the usual rule of thumb


def paper_context(results: Results, exhibits: Sequence[Exhibit]) -> dict[str, Any]:
    models = {model: _estimator(results, model) for model in results.distinct("demand")}
    return {
        "results": results,
        "settings": results.settings,
        "simulated": results.simulated,
        "truth": results.truth,
        "titles": {f"{item.kind}s/{item.name}": item.title(results.settings["source"]) for item in exhibits},
        "appendices": {item.appendix for item in exhibits if item.appendix},
        "level": LEVEL,
        "weak_f": WEAK_F,
        **{key: results[key] for key in ("sources", "sample", "sieve", "supply", "type_choice")},
        "comparison": compare_samples(results),
        "models": models,
        "preferred": models[results.preferred],
        "corrected": [facts for model, facts in models.items() if model not in ("ols", "2sls")],
        "fits": [_first_step(results, line) for line in results["entry_fit"].to_dict("records")],
        "payoffs": results["sobol"].eval("fixed_cost_larger = fixed_cost > variable_profit").to_dict("records"),
        "draws": results["bootstrap"].to_dict("records"),
        "changed": results.changed,
        "pooled": models["pooled"],
        "validation": _validation(results),
        "entry_costs": results["entry_costs"].to_dict("records"),
        "merger": merger_facts(results) if any(item.appendix == "merger" for item in exhibits) else None,
    }


def _estimator(results: Results, model: str) -> dict[str, Any]:
    def first(key: str, **where: Any) -> dict[str, Any]:
        rows = results.rows(key, model=model, **where)
        return rows.to_dict("records")[0] if len(rows) else dict.fromkeys(rows.columns, math.nan)

    fit = first("demand_fit")
    return {
        "model": model,
        **{term: first("demand", term=term) for term in ("price", "within_share")},
        **{measure: first("elasticities", measure=measure, airline=None) for measure in MEASURES},
        "problem": fit["problem"] if isinstance(fit["problem"], str) else None,
        "hausman": first("hausman", panel="demand", against="2sls")["p_value"],
        "hausman_price": first("hausman", panel="price_nesting", against="2sls")["p_value"],
        "hausman_costs": first("hausman", panel="costs", against="2sls")["p_value"],
        "mean_cost": first("average_costs", airline=None)["mean"],
        "cost_rows": first("cost_fit")["observations"],
        "conditional_f": {
            level: results.rows("instruments", model=model, cluster=level, test="conditional_f")["statistic"].min()
            for level in ("market", "route")
        },
        "failed_checks": {
            level: results.distinct("weak_instruments", "problem", model=model, cluster=level)
            for level in ("market", "route")
        },
        "hansen": {
            level: first("instruments", cluster=level, test="hansen_j")["p_value"] for level in ("market", "route")
        },
    }


def _first_step(results: Results, fit: dict[str, Any]) -> dict[str, Any]:
    counts = results.rows("entrant_counts", model=fit["model"])
    prices = results.rows("optima", model=fit["model"])["price"].dropna()
    return fit | {
        "mixture": is_mixture(fit["model"]),
        "misplaced": (counts["fitted"] - counts["observed"]).abs().sum() / 2 / fit["markets"],
        "compared_optima": len(prices),
        "lowest_price": prices.min(),
        "highest_price": prices.max(),
    }


def _validation(results: Results) -> dict[str, Any]:
    """The chosen pooled candidate, with its held-out gain over others and the prices of its rivals."""
    candidates = results.rows("entry_validation", model="pooled")
    chosen: dict[str, Any] = candidates[candidates["chosen"]].to_dict("records")[0]
    scores = candidates["held_out_log_likelihood"]
    best = scores.iloc[candidates["std_error"].fillna(0).argmin()]  # The errors are of differences from it.
    close = candidates[scores >= best - 2 * candidates["std_error"]]["price"]

    def gain(**where: Any) -> float:
        others = results.rows("entry_validation", **where)["held_out_log_likelihood"]
        return float(chosen["held_out_log_likelihood"] - others.max())

    return chosen | {
        "candidates": len(candidates),
        "empty_types": results.value("entry_fit", "empty_types", model="pooled"),
        "types_tried": sorted(candidates["types"].unique()),
        "over_one_type": gain(types=1),
        "over_preferred": gain(model=results.preferred),
        "prices": list(candidates[candidates["types"] > 1]["price"].dropna()),
        "close_prices": list(close.dropna()),
    }
