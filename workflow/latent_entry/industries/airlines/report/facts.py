"""The names that the airline study's text has beside the shared ones."""

from typing import Any

from latent_entry.industries.airlines.lawford.files import LIMITS
from latent_entry.industries.airlines.report.comparison import carrier_groups, compare_samples
from latent_entry.report.formats import span
from latent_entry.report.results import StudyResults


def facts(results: StudyResults) -> dict[str, Any]:
    sample = results["sample"]
    period = span(sample["quarters"][0], sample["quarters"][-1])
    grouping = results.settings["airlines"] | {"groups": carrier_groups(results)}
    return {
        "settings": {**results.settings, "airlines": grouping},
        "scope": f"airport-pair markets in {period}",
        "repeated": len(sample["quarters"]) > 1,
        "period": period,
        "players": sample["airlines"][:-1],
        "others": sample["airlines"][-1],
        "panel_limits": LIMITS,
        "comparison": compare_samples(results),
    }
