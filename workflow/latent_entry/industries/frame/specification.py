"""The settings under `model` as arguments of `Model`, checked against the table's columns."""

import functools
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from latent_entry.errors import InputError
from latent_entry.industries.frame.settings import table_path
from latent_entry.pipeline import formulas
from latent_entry.pipeline.specification import Naming, Specification, form_and_calibration

_FORMULAS = (
    *("demand", "instruments", "fixed_effects", "entry", "entry_effects", "state", "type_terms"),
    *("costs", "fixed_costs", "profit_instruments"),
)
_DEFAULTS = {"costs": "1", "fixed_costs": "0"}
_ROLES = ("entry_markets", "players", "potential", "clusters", "groups")


def specify(settings: Mapping[str, Any]) -> Specification:
    model = settings["model"]
    columns = _columns(table_path(settings))
    _require_named_columns(model, columns)
    written = _formulas(model, [*columns, "lagged"] if model["panel"] else columns)

    entry: dict[str, Any] = {key: written.get(key) for key in ("entry", "entry_effects", "state", "type_terms")}
    entry |= {key: model[key] for key in (*_ROLES, "panel", "keep_scale")}
    demand = {key: written.get(key) for key in ("demand", "instruments", "fixed_effects")}
    fixed_costs = None
    if "profit_instruments" in written:
        fixed_costs = {
            "instruments": written["profit_instruments"],
            "shifters": written["fixed_costs"],
            "market_size": model["market_size"],
        }
    naming = _naming(model, columns)
    return Specification(
        formulas=written,
        entry=entry,
        demand=demand | form_and_calibration(model, model["market_size"]),
        shifter=model["shifter"],
        held_out=naming.clusters[naming.widest],
        fixed_costs=fixed_costs,
        entry_costs={"shifters": written["fixed_costs"], "market_size": model["market_size"]},
        naming=naming,
        leading=naming.widest,
    )


def backtest_arguments(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Without columns of place and period, `panel` is None."""
    given = settings["backtest"]
    columns = _columns(table_path(settings))
    for name in given["panel"] or ():
        _require_column(name, columns, "backtest.panel")
    _require_column(given["parents"], columns, "backtest.parents")
    shifters = formulas.expand(given["shifters"], "0", "backtest.shifters")
    formulas.require_columns(shifters, sorted(columns), "backtest.shifters")
    return {
        "panel": given["panel"] or settings["model"]["panel"],
        "horizon": given["horizon"],
        "shifters": shifters,
        "market_size": settings["model"]["market_size"],
        "min_quantity": given["min_quantity"] or 0,
        "parents": given["parents"],
    }


def _naming(model: Mapping[str, Any], columns: Collection[str]) -> Naming:
    """The widest clusters are those that `Model` draws."""
    clusters = {"market": model["entry_markets"] or "market_ids"}
    if model["clusters"]:
        widest = model["clusters"]
    elif "clustering_ids" in columns:
        widest = "clustering_ids"
    else:
        widest = model["panel"][0] if model["panel"] else clusters["market"]
    if widest != clusters["market"]:
        clusters["cluster"] = widest
    return Naming(
        firm="firm",
        clusters=clusters,
        rows={"market": "market_ids", "product": "product_ids", "firm": "firm_ids"},
        markets=["market_ids"],
        places=[widest],
    )


def _formulas(model: Mapping[str, Any], columns: Collection[str]) -> dict[str, str]:
    """Those that are given or have a default."""
    written = {}
    for key in _FORMULAS:
        if model[key] is None and key not in _DEFAULTS:
            continue
        written[key] = formulas.expand(model[key], _DEFAULTS.get(key, "1"), f"model.{key}")
        formulas.require_columns(written[key], sorted(columns), f"model.{key}")
    return written


def _require_named_columns(model: Mapping[str, Any], columns: Collection[str]) -> None:
    named = [(key, model[key]) for key in (*_ROLES, "market_size", "shifter")]
    named += [("panel", name) for name in model["panel"] or ()]
    for key, name in named:
        if (key, name) != ("groups", "1"):
            _require_column(name, columns, f"model.{key}")


def _require_column(name: str | None, columns: Collection[str], setting: str) -> None:
    if name is not None and name not in columns:
        close = get_close_matches(name, columns, n=1)
        hint = f" Did you mean {close[0]}?" if close else ""
        raise InputError(f"{setting}: inputs.frame has no column {name}.{hint}")


@functools.cache
def _columns(path: Path) -> frozenset[str]:
    """Either identifier stands in for the other, as in `Model`."""
    from latent_entry.reading.frame import column_names  # pandas is slow to load, and other sources need none here.

    return frozenset({*column_names(path), "firm_ids", "product_ids"})
