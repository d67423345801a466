"""What an industry tells the estimation about one study. It is plain data, so that rules can take it as parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Naming:
    """How the result files are laid out, in the industry's words."""

    firm: str
    """The column that names a firm."""
    clusters: dict[str, str]
    """Errors are given at each of these levels, narrowest first, with the frame's column that defines it."""
    rows: dict[str, str]
    """The columns that identify a row of product_estimates, with the frame's column behind each."""
    markets: list[str]
    """The frame's columns that identify a market in a merger's results."""
    places: list[str]
    """Those that identify a place, whose markets are added up."""
    entry_terms: dict[str, str] = field(default_factory=dict)
    """Other names for terms of the entry elasticities."""
    measures: dict[str, str] = field(default_factory=dict)
    """Other names for a merger's measures."""
    price_unit: str = "price units"
    """What a merger's tables call the unit of `prices`."""

    @property
    def widest(self) -> str:
        return list(self.clusters)[-1]


@dataclass(frozen=True)
class Specification:
    """One study as calls of the Python interface."""

    formulas: dict[str, str]
    """In full, by their keys under `model`."""
    entry: dict[str, Any]
    """The arguments of `Model` on which the first step depends."""
    demand: dict[str, Any]
    """Its other arguments."""
    shifter: str | None
    """Of the continuous correction, which is left out without one."""
    held_out: str
    """The column whose groups the pooled mixture is judged on."""
    fixed_costs: dict[str, Any] | None
    """The arguments of `CostResults.fixed_costs`; None leaves the paper's regression out."""
    entry_costs: dict[str, Any]
    """Those of `CostResults.entry_costs`."""
    naming: Naming
    leading: str
    """The level among `naming.clusters` that the column `std_error` has."""
    frame: object = None
    """The settings that shape the frame. Variants that agree on them share it."""

    @property
    def model(self) -> dict[str, Any]:
        return self.demand | self.entry


def form_and_calibration(model: Mapping[str, Any], market_size: str | None) -> dict[str, Any]:
    """The arguments of `Model` that every industry takes from the settings under `model`, where they are set."""
    arguments = {}
    if model.get("form", "unit") != "unit":
        arguments["form"] = model["form"]
    if model.get("budget") is not None:
        arguments["budget"] = model["budget"]
    calibration = {key: value for key, value in (model.get("calibration") or {}).items() if value is not None}
    if calibration:
        arguments["calibration"] = calibration | {"market_size": market_size}
    return arguments
