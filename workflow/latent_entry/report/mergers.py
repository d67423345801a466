"""What the text and the tables say of a counterfactual."""

from collections.abc import Iterator, Mapping
from typing import Any

from latent_entry.report.entry_costs import entry_cost_limits
from latent_entry.report.formats import percent, series
from latent_entry.report.labels import BRANDS, in_text
from latent_entry.report.results import StudyResults
from latent_entry.report.words import Words


def merger_facts(results: StudyResults) -> dict[str, Any]:
    words = results.words
    notes = results["merger_notes"]
    merging = notes.get("firms") or notes.get(f"{results.settings['naming']['firm']}s", [])
    firms = [words.name(firm) for firm in merging]
    price = results.measure("price")
    effects = results.rows("merger", brands="both", markets="overlap", measure=price).dropna(subset="estimate")
    printed = results.printed("merger")
    prices = {
        f"{line['model']} {line['entry']}": line for line in effects.to_dict("records") if line["model"] in printed
    }
    checks = [check for check in notes["checks"] if check["model"] in printed]
    solved = [check for check in checks if not check["problem"]]
    return notes | {
        "firms": firms,
        "change": series(_changes(words, firms, notes)),
        "prices": prices,
        f"{price}s": prices,  # Earlier releases' templates know them by the files' own word.
        "solved": solved,
        "case": leading_case(results),
        "overlap": max((check["overlap"] for check in solved), default=0),
        "problems": _problems(words, checks),
        "limits": _limits(results, solved),
        # Earlier releases' templates print the stage's own notes.
        "notes": [words.plain(note) for note in notes["notes"] if "There is no prediction" not in note],
    }


def leading_case(results: StudyResults) -> dict[str, str]:
    """The one that the detailed tables show: the first printed estimator with a prediction, with entry free if it
    has that, and all brands kept."""
    solved = results.rows("merger", brands="both").dropna(subset="estimate")
    for model in results.printed("merger"):
        entries = set(solved.loc[solved["model"] == model, "entry"])
        if entries:
            return {"model": model, "entry": "free" if "free" in entries else "fixed", "brands": "both"}
    return {"model": results.printed("merger")[0], "entry": "fixed", "brands": "both"}


def _problems(words: Words, checks: list[dict[str, Any]]) -> list[str]:
    """For each reason why some predictions are missing, a sentence that names them and one that gives it."""
    checks_by_cause: dict[str, list[dict[str, Any]]] = {}
    for check in checks:
        # Firms with several products have no single brand to keep, so that case does not arise.
        if check["problem"] and not check["problem"].startswith("`brands"):
            checks_by_cause.setdefault(words.cause(check["problem"]), []).append(check)
    return [
        f"There is no prediction from {series(dict.fromkeys(_scope(check, checks) for check in failed))}. {cause}"
        for cause, failed in checks_by_cause.items()
    ]


def _scope(failed: dict[str, Any], checks: list[dict[str, Any]]) -> str:
    """The estimator of a case that failed, and as much of the case as sets it apart from those that were solved."""
    solved = [check for check in checks if check["model"] == failed["model"] and not check["problem"]]
    scope = in_text(failed["model"])
    if solved:
        scope += f" with entry {failed['entry']}"
    if any(check["entry"] == failed["entry"] for check in solved):
        scope += f" and {BRANDS[failed['brands']].lower()}"
    return scope


def _limits(results: StudyResults, solved: list[dict[str, Any]]) -> dict[str, Any]:
    """What qualifies the predictions. Those with entry free are of the leading estimator."""
    by_model = results["merger_notes"].get("limits", {})
    leading = by_model.get(leading_case(results)["model"], {})
    free = [check for check in solved if check["entry"] == "free"]
    negative_costs = {check["model"]: by_model.get(check["model"], {}).get("negative_costs") for check in solved}

    def most(key: str, checks: list[dict[str, Any]]) -> float:
        return max((check.get(key) or 0 for check in checks), default=0)

    return {
        "negative_costs": {model: count for model, count in negative_costs.items() if count},
        "failed_draws": {
            model: failed for model in negative_costs if (failed := most("failed_draws", _of(model, solved)))
        },
        "unsettled": most("unsettled", free),
        "ambiguous": most("ambiguous", free),
        "other_price_gap": leading.get("other_price_gap"),
        "passive_firms": leading.get("passive_firms", False),
        "surplus_in_money": leading.get("surplus_in_money", True),
        "entry_costs": entry_cost_limits(results.words, leading.get("entry_costs")),
    }


def _of(model: str, checks: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [check for check in checks if check["model"] == model]


def _changes(words: Words, firms: list[str], notes: Mapping[str, Any]) -> Iterator[str]:
    if firms:
        yield f"a merger of {series(firms)}"
    sale = notes.get("divest") or {}
    if sale.get("products") or any(sale.get("markets", {}).values()):
        sold = series(map(words.name, sale["products"])) if sale["products"] else series(firms[1:])
        places = [series(values) for values in sale["markets"].values() if values]
        places = [f"{words.markets} {place}" if place[0].isdigit() else place for place in places]
        buyer = words.name(sale["buyer"]) if sale["buyer"] else f"a new {words.firm}"
        where = f" in {', '.join(places)}" if places else ""
        yield f"the sale of {sold}{where} to {buyer}"
    for key in ("marginal_costs", "fixed_costs"):
        for firm, share in notes[key].items():
            size = percent(abs(share)).replace(".0%", "%")
            yield f"a {'fall' if share < 0 else 'rise'} of {size} in the {key.replace('_', ' ')} of {words.name(firm)}"
    if notes["remove"]:
        yield f"the removal of {series(map(words.name, notes['remove']))}"
