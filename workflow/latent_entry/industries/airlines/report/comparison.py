"""Whether a study's sample can be set against the published one. Only source, settings and counts can tell."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from latent_entry.report.formats import count, percent, plural, span
from latent_entry.report.results import StudyResults

CREDIT = "Aguirregabiria, Iaria and Sokullu (2026)"
COUNTS = {
    "airports": "Airports, before exclusions",
    "pairs": "Airport pairs, before exclusions",
    "markets": "Entry markets",
    "demand_rows": "Demand rows",
}
# The published study counts these before it excludes markets, so ours must too.
BEFORE_EXCLUSIONS = {"airports": "selected_airports", "pairs": "candidate_pairs"}
TOLERANCE = 0.10

_PERIOD = ("2012Q1", "2013Q4")
_METROS = 100
_HISTORY = {"first_year": 1994, "last_year": 2018, "min_quarters": 50}
_GROUPS = [["AA"], ["AS", "B6", "F9", "G4", "NK", "SY", "VX"], ["DL"], ["UA"], ["US"], ["WN"]]


@dataclass(frozen=True)
class Comparability:
    comparable: bool
    verdict: str
    differences: list[str]
    """Clauses, for a list in a sentence."""


def carrier_groups(results: StudyResults) -> list[dict[str, Any]]:
    """As the sample has them, since the settings may leave their choice to the data."""
    return list(results["sample"].get("groups") or results.settings["airlines"]["groups"])


def compare_samples(results: StudyResults) -> Comparability:
    if results.simulated:
        return Comparability(False, "Our sample is simulated, so it is not comparable with the published one.", [])
    differences = list(_differences(results))
    if differences:
        verdict = "Our sample is not comparable with the published one, so our estimates are no test of the authors’."
        return Comparability(False, verdict, differences)
    alike = (
        "period, airline groups and market definitions agree, and the numbers of entry markets and demand rows are "
        f"within {percent(TOLERANCE, 0)} of the published ones"
    )
    if results.settings["source"] != "bts":
        verdict = (
            f"Our sample may be comparable with the published one: {alike}. We cannot tell how its table was built."
        )
    else:
        verdict = f"Our sample is broadly comparable with the published one, though not identical: sources, {alike}."
    return Comparability(True, verdict, [])


def _differences(results: StudyResults) -> Iterator[str]:
    sample = results.settings["sample"]
    period = (sample["first_quarter"], sample["last_quarter"])
    if period != _PERIOD:
        yield f"it covers {span(*period)} and not {span(*_PERIOD)}"
    if sample["metros"] != _METROS:
        yield f"it takes the {sample['metros']} largest metropolitan areas and not {_METROS}"
    if sorted(sorted(group["carriers"]) for group in carrier_groups(results)) != _GROUPS:
        yield "it groups the carriers differently"
    if sample["history"] != _HISTORY:
        yield f"its unserved pairs need service in {_history(**sample['history'])} and not {_history(**_HISTORY)}"
    for key in ("markets", "demand_rows"):
        ours = results["sample"][key]
        theirs = results.value("published", "value", term=key)
        if abs(ours / theirs - 1) > TOLERANCE:
            yield f"it has {count(ours)} {COUNTS[key].lower()} against {count(theirs)}"


def _history(first_year: int, last_year: int, min_quarters: int) -> str:
    return f"{plural(min_quarters, 'quarter')} of {span(first_year, last_year)}"
