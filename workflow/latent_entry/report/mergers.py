"""What the text and the tables say of a counterfactual."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from latent_entry.report.formats import percent, series
from latent_entry.report.labels import BRANDS, case_name, in_text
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
        "notes": list(_remarks(results, notes)),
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
    """A sentence for each reason why some predictions are missing."""
    cases_by_problem: dict[str, list[str]] = {}
    for check in checks:
        problem = check["problem"]
        # Firms with several products have no single brand to keep, so that case does not arise.
        if not problem or problem.startswith("`brands"):
            continue
        name = case_name(check["model"], check["entry"])
        same_case = [other for other in checks if case_name(other["model"], other["entry"]) == name]
        if any(other["problem"] != problem for other in same_case):
            name += f", {BRANDS[check['brands']].lower()}"
        cases_by_problem.setdefault(problem, []).append(name)
    return [
        f"{'; '.join(dict.fromkeys(names))}: no prediction. {words.plain(problem).rstrip('.')}."
        for problem, names in cases_by_problem.items()
    ]


def _remarks(results: StudyResults, notes: Mapping[str, Any]) -> Iterator[str]:
    """The stage's notes, but for those that repeat a problem or are about an estimator that is not printed."""
    problems = [check["problem"].rstrip(".") for check in notes["checks"] if check["problem"]]
    hidden = results.hidden(results.distinct("merger"))
    mention = re.compile(r"(^Under|draws from) (\w+)")
    for note in notes["notes"]:
        about = mention.search(note)
        if any(problem in note for problem in problems) or (about and about[2] in hidden):
            continue
        yield mention.sub(lambda match: f"{match[1]} {in_text(match[2])}", results.words.plain(note))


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
