"""The names that the text on a user's table has beside the shared ones."""

from typing import Any

from latent_entry.report.results import StudyResults


def facts(results: StudyResults) -> dict[str, Any]:
    words = results.words
    sample = results["sample"]
    return {
        "scope": f"{words.markets} for {words.subject}" if words.subject else words.markets,
        "repeated": sample["clusters"] < sample["markets"],
        "players": [words.name(firm) for firm in sample["players"]],
    }
