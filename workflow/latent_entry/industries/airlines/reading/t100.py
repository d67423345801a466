"""Scheduled passenger departures from the T-100 Domestic Segment table."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from latent_entry.industries.airlines.reading.codes import airport_codes
from latent_entry.reading import spelling, table
from latent_entry.reading.block import Block
from latent_entry.reading.header import Layout

KEYS = ["year", "quarter", "month", "origin", "dest", "operator"]
WHOLE_QUARTER = 0  # the month of a file that has none


def _other_table(keys: set[str]) -> str | None:
    if "itinid" in keys:
        return "a DB1B table"
    segment_only = {"departuresperformed", "departuresscheduled", "seats", "aircrafttype", "payload"}
    if {"passengers", "freight", "mail"} <= keys and not keys & segment_only:
        return "the T-100 Market table, which has no departures"
    return None


LAYOUT = Layout(
    what="the T-100 Domestic Segment table",
    required={
        "class": ("CLASS",),
        "year": ("YEAR",),
        "period": ("MONTH", "QUARTER"),
        "origin": ("ORIGIN",),
        "dest": ("DEST",),
        # CARRIER is the code of the time, as in DB1B; UNIQUE_CARRIER is the airline's latest.
        "operator": ("CARRIER", "UNIQUE_CARRIER"),
        "departures": ("DEPARTURES_PERFORMED",),
    },
    optional={"month": ("MONTH",)},
    remedy="Download T-100 Domestic Segment, and tick DEPARTURES_PERFORMED, CARRIER, ORIGIN, DEST, YEAR, "
    "MONTH and CLASS.",
    mistaken_for=_other_table,
)


def read_t100(path: Path) -> pd.DataFrame:
    """Class F departures performed, by month, segment and operator. The operator may be blank.

    Two aircraft types can give rows that look alike, so `doubled` marks only months in which every row has a twin.
    """
    rows = pd.concat((_departures(block) for block in table.scan(path, LAYOUT)), ignore_index=True)
    twins = rows.duplicated(keep=False) & (rows.month != WHOLE_QUARTER)
    rows["doubled"] = twins.groupby([rows.year, rows.month]).transform("all")
    return rows.groupby(KEYS, as_index=False).agg({"departures": "sum", "doubled": "all"})


def _carrier(cell: str) -> str:
    """BTS tells earlier holders of a code apart as PA (1), PA (2)."""
    return spelling.code(re.sub(r"\s*\(\d+\)$", "", cell))


def _departures(block: Block) -> pd.DataFrame:
    block = block.where(block.codes("class", "[A-Z]", "a service class such as F") == "F")
    departures = block.numbers("departures", missing=("", "NA"))
    block.refuse((departures < 0) | (departures % 1 > 0), "departures", "Give a count of zero or more.")
    block = block.where(departures > 0)
    monthly = "month" in block
    period = block.integers("period", 1, 12 if monthly else 4)
    return pd.DataFrame(
        {
            "year": block.years(),
            "quarter": (period + 2) // 3 if monthly else period,
            "month": period if monthly else np.full_like(period, WHOLE_QUARTER),
            "origin": airport_codes(block, "origin"),
            "dest": airport_codes(block, "dest"),
            "operator": block.codes(
                "operator", "[A-Z0-9]{0,3}|--", "a carrier code such as DL, not a name or ID", _carrier
            ),
            "departures": departures[departures > 0].astype(np.int64),
        }
    ).astype(dict.fromkeys(("origin", "dest", "operator"), str))
