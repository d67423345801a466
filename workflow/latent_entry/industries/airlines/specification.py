"""The paper's specification as arguments of `Model`, changed as the configuration asks."""

from collections.abc import Mapping
from typing import Any

from latent_entry.pipeline.formulas import expand
from latent_entry.pipeline.specification import Naming, Specification, form_and_calibration

COLUMNS = (
    *("market_ids", "firm_ids", "nesting_ids", "shares", "prices", "market", "direction", "route", "pair", "year"),
    *("quarter", "origin", "dest", "airport1", "airport2", "airline", "player", "potential", "size", "distance"),
    *("distance_sq", "hub_size", "presence", "activity", "intercept", "lagged", "incumbents"),
)
ROLES = {"entry_markets": "market", "players": "player", "potential": "potential"}
EFFECTS = "either(airport1, airport2) + airline:year:quarter"
SHIFTER = "hub_size"
MARKET_SIZE = "size"
SMALLEST_MOVER = 2000  # passengers a quarter, in both directions together, for the backtest
HELD_OUT = "pair"  # The pooled mixture is judged on whole routes, known by their airports.
# Entry covers both directions, so the paper's regression takes the markets in which both are observed.
FIXED_COSTS = {
    "instruments": "each_rival(activity)",
    "market_size": MARKET_SIZE,
    "effects": "year:quarter",
    "served": True,
}
NAMING = Naming(
    firm="airline",
    clusters={"market": "market", "route": "route"},
    rows={"market": "market", "direction": "direction", "airline": "airline"},
    markets=["year", "quarter", "origin", "dest"],
    places=["airport1", "airport2"],
    entry_terms={"own_hub_size": "own_hub", "rival_hub_size": "rival_hub"},
    measures={"price": "fare", "mean_price": "mean_fare", "quantity": "passengers"},
    price_unit="hundreds of dollars",
)


def specify(settings: Mapping[str, Any]) -> Specification:
    return Specification(
        formulas=formulas(settings),
        entry=entry_arguments(settings),
        demand=demand_arguments(settings),
        shifter=settings["model"]["shifter"] or SHIFTER,
        held_out=HELD_OUT,
        fixed_costs=FIXED_COSTS,
        entry_costs=entry_costs(settings),
        naming=NAMING,
        leading=settings["bootstrap"]["cluster"],
        frame=[settings["airlines"], settings["entry"]["dynamic"]],
    )


def formulas(settings: Mapping[str, Any]) -> dict[str, str]:
    entry = settings["entry"]
    entry_terms = [f"sieve(size, distance, each(hub_size), degree={entry['degree']})"]
    if entry["type_intercepts"]:
        entry_terms.append("intercept")
    if entry["dynamic"]:
        entry_terms.append("each(player * lagged)")
    papers = {
        "demand": "prices + distance + distance_sq + presence",
        # Potential entry only: the correction does not condition on which rivals entered.
        "instruments": "each_rival(presence) + rivals(1)",
        "entry": " + ".join(entry_terms),
        "costs": "distance + distance_sq",
        "fixed_costs": "hub_size + distance",  # Ours: the paper's regression has no shifters.
    }
    return {key: expand(settings["model"].get(key), default, f"model.{key}") for key, default in papers.items()}


def entry_costs(settings: Mapping[str, Any]) -> dict[str, str]:
    """A route's quarters are not independent, whatever the bootstrap draws."""
    return {"shifters": formulas(settings)["fixed_costs"], "market_size": MARKET_SIZE, "clusters": "route"}


def backtest_arguments(settings: Mapping[str, Any]) -> dict[str, Any]:
    """For the yearly panel of airport pairs."""
    given = settings["backtest"]
    return {
        "panel": ["pair", "year"],
        "horizon": given["horizon"],
        "shifters": "distance + I(distance**2)",
        "market_size": MARKET_SIZE,
        "min_quantity": SMALLEST_MOVER if given["min_quantity"] is None else given["min_quantity"],
        "parents": "parent",
    }


def entry_arguments(settings: Mapping[str, Any]) -> dict[str, Any]:
    # The types' log odds are not linear in the lags, so the share of incumbents enters as a cubic.
    state = "each(player * lagged) + I(incumbents**2) + I(incumbents**3)" if settings["entry"]["dynamic"] else None
    return {
        "entry": f"0 + {formulas(settings)['entry']}",
        "entry_effects": EFFECTS,
        "type_terms": state,
        "keep_scale": True,
        **ROLES,
    }


def demand_arguments(settings: Mapping[str, Any]) -> dict[str, Any]:
    written = formulas(settings)
    equation = {"demand": written["demand"], "instruments": written["instruments"], "fixed_effects": EFFECTS}
    return equation | form_and_calibration(settings["model"], MARKET_SIZE)


def arguments(settings: Mapping[str, Any]) -> dict[str, Any]:
    return demand_arguments(settings) | entry_arguments(settings)
