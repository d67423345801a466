"""What the text and the tables say of a counterfactual."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from latent_entry.report.formats import percent, series, with_minus
from latent_entry.report.labels import BRANDS, case_name, in_text
from latent_entry.report.results import Results


def merger_facts(results: Results) -> dict[str, Any]:
    notes = results["merger_notes"]
    fares = results.rows("merger", brands="both", markets="overlap", measure="fare").dropna(subset="estimate")
    solved = [check for check in notes["checks"] if not check["problem"]]
    return notes | {
        "change": series(_changes(notes)),
        "fares": {f"{line['model']} {line['entry']}": line for line in fares.to_dict("records")},
        "solved": solved,
        "overlap": max((check["overlap"] for check in solved), default=0),
        "problems": merger_problems(notes),
        # The notes repeat each problem.
        "notes": [
            re.sub(r"(^Under|draws from) (\w+)", lambda match: f"{match[1]} {in_text(match[2])}", with_minus(note))
            for note in notes["notes"]
            if not any(check["problem"] and check["problem"].rstrip(".") in note for check in notes["checks"])
        ],
    }


def merger_problems(notes: Mapping[str, Any]) -> list[str]:
    """A sentence for each reason why some predictions are missing."""
    checks, found = notes["checks"], dict[str, dict[str, None]]()
    for check in checks:
        if problem := check["problem"]:
            case = [other for other in checks if (other["model"], other["entry"]) == (check["model"], check["entry"])]
            name = case_name(check["model"], check["entry"])
            if any(other["problem"] != problem for other in case):
                name += f", {BRANDS[check['brands']].lower()}"
            found.setdefault(problem, {})[name] = None
    return [f"{'; '.join(names)}: no prediction. {with_minus(why).rstrip('.')}." for why, names in found.items()]


def _changes(notes: Mapping[str, Any]) -> Iterator[str]:
    if notes["airlines"]:
        yield f"a merger of {series(notes['airlines'])}"
    for key in ("marginal_costs", "fixed_costs"):
        for airline, share in notes[key].items():
            size = percent(abs(share)).replace(".0%", "%")
            yield f"a {'fall' if share < 0 else 'rise'} of {size} in the {key.replace('_', ' ')} of {airline}"
    if notes["remove"]:
        yield f"the removal of {series(notes['remove'])}"
