"""From cleaned tickets to non-stop service by ticketing carrier, direction and quarter."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading.codes import NO_CARRIER
from latent_entry.industries.airlines.sources import carrier_checks, departures, ledger
from latent_entry.industries.airlines.sources.periods import Quarter, spans
from latent_entry.industries.airlines.sources.route_table import quarters_of
from latent_entry.industries.airlines.sources.wording import some

KEYS = ["year", "quarter", "origin", "dest", "carrier"]


@dataclass(frozen=True)
class ServedRoutes:
    table: pd.DataFrame
    steps: list[dict[str, Any]]  # what each rule dropped
    warnings: list[str]


def build_routes(
    sales: pd.DataFrame,
    flown: departures.Departures,
    sampling_factors: Mapping[Quarter, float],
    *,
    min_passengers: float,
    min_departures: float,
    min_operator_share: float,
    mainline_carriers: Sequence[str],
) -> ServedRoutes:
    """`sampling_factors` has the sample's quarters in order, each with what its survey's passengers are scaled by."""
    quarters = list(sampling_factors)
    absent = set(quarters) - flown.quarters
    if absent:
        raise InputError(
            f"T-100 has no scheduled passenger departures in {spans(absent)}. "
            "Add a Segment file that covers them to inputs.raw, or shorten the sample."
        )
    sales = sales.reset_index(drop=True)
    minor = _minor_sellers(sales, min_operator_share)
    material = sales[~minor]
    # One coupon can be a through flight, so a cell needs its own operators' departures on the segment.
    cells = material.merge(flown.table, on=departures.KEYS, how="left", validate="many_to_one")
    cells = cells.groupby(KEYS, as_index=False)[["passengers", "revenue", "departures"]].sum()
    factors = [sampling_factors[quarter] for quarter in zip(cells.year, cells.quarter, strict=True)]
    cells = cells.assign(fare=cells.revenue / cells.passengers, passengers=cells.passengers * factors)
    sold = len(sales.drop_duplicates(KEYS))
    rule = f"Seller has under {100 * min_operator_share:g} percent of the operator's passengers"
    steps = [
        ledger.entry("Sampled on the remaining tickets", "passengers", 0, sales.passengers.sum()),
        ledger.entry(rule, "passengers", sales.passengers[minor].sum(), material.passengers.sum()),
        ledger.entry("Summed by carrier, direction and quarter", "cells", 0, sold),
        ledger.entry(rule, "cells", sold - len(cells), len(cells)),
    ]
    for step, column, least in (
        (f"Fewer than {min_passengers:g} passengers", "passengers", min_passengers),
        (f"Fewer than {min_departures:g} non-stop departures", "departures", min_departures),
    ):
        enough = cells[column] >= least
        steps.append(ledger.entry(step, "cells", (~enough).sum(), enough.sum()))
        cells = cells[enough]
    empty = set(quarters) - quarters_of(cells)
    if empty:
        raise InputError(f"No route is left in {spans(empty)} after cleaning. {_why_empty(sales, flown, steps)}")
    routes = cells[[*KEYS, "passengers", "fare"]].reset_index(drop=True)
    lost = carrier_checks.lost_tickets(sales, flown.table, mainline_carriers)
    warnings = [
        *lost.values(),
        *carrier_checks.collapses(routes, quarters, skip=lost),
        *carrier_checks.unlisted_mainline(material, routes, mainline_carriers),
    ]
    return ServedRoutes(routes, steps, warnings)


def _minor_sellers(sales: pd.DataFrame, least: float) -> pd.Series:
    """A regional flight carries the code of the brand that it is flown for, and also those of the brand's partners."""
    share = sales.passengers / sales.groupby(departures.KEYS).passengers.transform("sum")
    return (share < least) & (sales.carrier != sales.operator) & ~sales.operator.isin(NO_CARRIER)


def _why_empty(sales: pd.DataFrame, flown: departures.Departures, steps: list[dict[str, Any]]) -> str:
    on_tickets = sorted(set(sales.operator.unique()) - {""})
    in_t100 = sorted(set(flown.table.operator.unique()) - {""})
    if on_tickets and not set(on_tickets) & set(in_t100):
        return (
            f"No operator on the tickets ({some(on_tickets, 5)}) is a carrier in T-100 "
            f"({some(in_t100, 5) or 'all are blank'}). Give T-100 the column CARRIER with BTS's codes."
        )
    total, _, light, unflown = steps[-4:]
    return (
        f"Of the sample's {total['remaining']:,} cells, {light['dropped']:,} have too few passengers and "
        f"{unflown['dropped']:,} too few departures in T-100. "
        "Check that the ticket and T-100 files are whole, or lower the thresholds under tickets."
    )
