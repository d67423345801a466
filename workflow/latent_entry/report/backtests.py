"""What the paper says of the backtest."""

import math
from typing import Any

from latent_entry.report.formats import known
from latent_entry.report.labels import is_mixture
from latent_entry.report.results import StudyResults

KINDS = {"entry": "entries", "exit": "exits"}
BENCHMARKS = {"round_parameters": "round parameters", "earlier_events": "rule of thumb"}


def shown_models(results: StudyResults) -> list[str]:
    """The estimators that are printed. A table's CSV has all."""
    estimators = [model for model in results.printed("backtest") if model not in BENCHMARKS]
    chief = [model for model in estimators if model == results.preferred or not (model == "ols" or is_mixture(model))]
    return chief or estimators


def backtest_facts(results: StudyResults) -> dict[str, Any] | None:
    """None if the study has no panel. `kinds` is empty if its panel has no event."""
    facts = results.get("backtest_notes")
    if facts is None or not facts["has_panel"]:
        return None
    if results["backtest"].empty:
        return facts | {"kinds": []}
    scored = [model for model in shown_models(results) if results.distinct("backtest", "skill", model=model)]
    featured = [model for model in results.featured("backtest", "2sls") if model in scored] or scored
    model = featured[-1] if featured else None
    kinds = [_kind(results, kind, model, scored) for kind, plural in KINDS.items() if facts[plural]]
    return facts | {"kinds": kinds, "model": model, **_likeness(results, model)}


def _kind(results: StudyResults, kind: str, model: str | None, scored: list[str]) -> dict[str, Any]:
    """The scores for prices of `model` and of the benchmarks, and its means for quantities."""

    def score(column: str, name: str | None, measure: str = "price") -> float:
        return float(results.value("backtest", column, model=name, kind=kind, measure=results.measure(measure)))

    skills = [score("skill", name) for name in scored]
    return {
        "kind": kind,
        **{column: score(column, "earlier_events") for column in ("events", "observed", "observed_std_error")},
        **{column: score(column, model) for column in ("predicted", "skill", "slope", "correlation")},
        "best_skill": max(filter(known, skills), default=math.nan),
        "round_skill": score("skill", "round_parameters"),
        "thumb_skill": score("skill", "earlier_events"),
        "observed_quantity": score("observed", "earlier_events", "quantity"),
        "quantity_std_error": score("observed_std_error", "earlier_events", "quantity"),
        "predicted_quantity": score("predicted", model, "quantity"),
    }


def _likeness(results: StudyResults, model: str | None) -> dict[str, float]:
    """How the model's predicted prices compare with those of 2SLS: their correlation, and the ratio of their sizes.

    The correlation is the lower of those among entries and among exits, since mixing the two would flatter it.
    """
    events = results.rows("backtest_events", measure=results.measure("price"))
    by_model = events.pivot(index=["kind", "place", "period"], columns="model", values="predicted")
    if model in (None, "2sls") or "2sls" not in by_model:
        return {"likeness": math.nan, "relative_size": math.nan}
    pair = by_model[[model, "2sls"]].dropna()
    correlations = [rows.corr().iloc[0, 1] for _, rows in pair.groupby("kind")]
    sizes = pair.abs().sum()
    return {
        "likeness": min(filter(known, correlations), default=math.nan),
        "relative_size": sizes[model] / sizes["2sls"] if sizes["2sls"] else math.nan,
    }
