"""From cleaned tickets to non-stop service by ticketing carrier, direction and quarter."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from latent_entry.airlines.sources import departures, ledger
from latent_entry.airlines.sources.periods import Quarter, spans
from latent_entry.airlines.sources.route_table import quarters_of
from latent_entry.errors import InputError

KEYS = ["year", "quarter", "origin", "dest", "carrier"]
SAMPLING_FACTOR = 10  # DB1B holds every tenth ticket


def build_routes(
    sales: pd.DataFrame,
    flown: departures.Departures,
    quarters: Sequence[Quarter],
    min_passengers: float,
    min_departures: float,
) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    """The route table, and what each rule dropped."""
    if absent := set(quarters) - flown.quarters:
        raise InputError(
            f"T-100 has no scheduled passenger departures in {spans(absent)}. "
            "Add a Segment file that covers them to inputs.raw, or shorten the sample."
        )
    # One coupon can be a through flight, so a cell needs its own operators' departures on the segment.
    cells = sales.merge(flown.table, on=departures.KEYS, how="left", validate="many_to_one")
    cells = cells.groupby(KEYS, as_index=False)[["passengers", "revenue", "departures"]].sum()
    cells = cells.assign(fare=cells.revenue / cells.passengers, passengers=cells.passengers * SAMPLING_FACTOR)
    steps = [ledger.entry("Summed by carrier, direction and quarter", "cells", 0, len(cells))]
    for step, column, least in (
        (f"Fewer than {min_passengers:g} passengers", "passengers", min_passengers),
        (f"Fewer than {min_departures:g} non-stop departures", "departures", min_departures),
    ):
        enough = cells[column] >= least
        steps.append(ledger.entry(step, "cells", (~enough).sum(), enough.sum()))
        cells = cells[enough]
    if empty := set(quarters) - quarters_of(cells):
        light, unflown = (step["dropped"] for step in steps[1:])
        raise InputError(
            f"No route is left in {spans(empty)} after cleaning. Of the sample's {steps[0]['remaining']:,} "
            f"cells, {light:,} have too few passengers and {unflown:,} too few departures in T-100. "
            "Check that the DB1B and T-100 files are whole, or lower the thresholds under tickets."
        )
    return cells[[*KEYS, "passengers", "fare"]].reset_index(drop=True), steps
