"""What qualifies the estimates of fixed costs, for their own section and for the counterfactual's."""

from collections.abc import Mapping
from typing import Any

from latent_entry.report.words import Words

_COUNTS = ("markets_left_out", "imputed_entrants", "missed_gain")
_FIRMS = ("shrunk", "bounded", "borrowed", "inflated", "without_costs")


def entry_cost_limits(words: Words, limits: Mapping[str, Any] | None) -> dict[str, Any]:
    """The `limits` that the stage stored, with the names to print. What it did not store does not apply."""
    stored = limits or {}
    counts = {key: stored.get(key, 0) for key in _COUNTS}
    return counts | {key: [words.name(firm) for firm in stored.get(key, [])] for key in _FIRMS}
