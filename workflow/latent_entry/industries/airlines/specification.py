"""The paper's specification as arguments of `Model`, changed as the configuration asks."""

from collections.abc import Mapping
from typing import Any

from latent_entry.pipeline.formulas import expand

COLUMNS = (
    *("market_ids", "firm_ids", "nesting_ids", "shares", "prices", "market", "direction", "route", "pair", "year"),
    *("quarter", "origin", "dest", "airport1", "airport2", "airline", "player", "potential", "size", "distance"),
    *("distance_sq", "hub_size", "presence", "activity", "intercept", "lagged", "incumbents"),
)
ROLES = {"entry_markets": "market", "players": "player", "potential": "potential"}
EFFECTS = "either(airport1, airport2) + airline:year:quarter"
SHIFTER = "hub_size"
MARKET_SIZE = "size"
HELD_OUT = "pair"  # The pooled mixture is judged on whole routes, known by their airports.
# Entry covers both directions, so the paper's regression takes the markets in which both are observed.
FIXED_COSTS = {
    "instruments": "each_rival(activity)",
    "market_size": MARKET_SIZE,
    "effects": "year:quarter",
    "served": True,
}


def formulas(settings: Mapping[str, Any]) -> dict[str, str]:
    entry = settings["entry"]
    sieve = [f"sieve(size, distance, each(hub_size), degree={entry['degree']})"]
    papers = {
        "demand": "prices + distance + distance_sq + presence",
        # Potential entry only: the correction does not condition on which rivals entered.
        "instruments": "each_rival(presence) + rivals(1)",
        "entry": " + ".join(
            sieve + ["intercept"] * entry["type_intercepts"] + ["each(player * lagged)"] * entry["dynamic"]
        ),
        "costs": "distance + distance_sq",
        "fixed_costs": "hub_size + distance",  # Ours: the paper's regression has no shifters.
    }
    return {key: expand(settings["model"].get(key), default, f"model.{key}") for key, default in papers.items()}


def entry_costs(settings: Mapping[str, Any]) -> dict[str, str]:
    """A route's quarters are not independent, whatever the bootstrap draws."""
    return {"shifters": formulas(settings)["fixed_costs"], "market_size": MARKET_SIZE, "clusters": "route"}


def entry_arguments(settings: Mapping[str, Any]) -> dict[str, Any]:
    # The types' log odds are not linear in the lags, so the share of incumbents enters as a cubic.
    state = "each(player * lagged) + I(incumbents**2) + I(incumbents**3)" if settings["entry"]["dynamic"] else None
    return {
        "entry": f"0 + {formulas(settings)['entry']}",
        "entry_effects": EFFECTS,
        "type_terms": state,
        "keep_scale": True,
    }


def arguments(settings: Mapping[str, Any]) -> dict[str, Any]:
    demand = {key: formulas(settings)[key] for key in ("demand", "instruments")}
    return {**demand, "fixed_effects": EFFECTS, **entry_arguments(settings), **ROLES}
