"""DB1B's Market and Ticket tables, in the bulk layout or the field picker's."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading import names
from latent_entry.industries.airlines.sources.periods import Quarter, label
from latent_entry.reading import table
from latent_entry.reading.block import Block
from latent_entry.reading.header import Layout

PERIOD = {"year": ("Year",), "quarter": ("Quarter",)}
ITINERARY = {"itinerary": ("ItinID",)}


def _other_table(keys: set[str], expected: str) -> str | None:
    marks = {
        "the DB1B Market table": {"mktfare", "marketfare", "mktcoupons", "marketcoupons"},
        "the DB1B Coupon table": {"seqnum", "coupontype", "fareclass"},
        "the DB1B Ticket table": {"dollarcred", "itinfare"},
        "a T-100 table": {"departuresperformed", "uniquecarrier"},
    }
    found = [name for name, columns in marks.items() if keys & columns]
    return found[0] if found and expected not in found else None


MARKET = Layout(
    what="the DB1B Market table",
    required={
        "coupons": ("MktCoupons", "MARKET_COUPONS"),
        **ITINERARY,
        "origin": ("Origin",),
        "dest": ("Dest",),
        "carrier": ("TkCarrier", "TICKET_CARRIER"),
        "operator": ("OpCarrier", "OPERATING_CARRIER"),
        "bulk": ("BulkFare",),
        "passengers": ("Passengers",),
        "fare": ("MktFare", "MARKET_FARE"),
        "miles": ("MktDistance", "MARKET_DISTANCE", "NonStopMiles"),
    },
    optional={**PERIOD, "record": ("MktID",)},
    remedy="Download DB1BMarket in bulk, or tick ItinID, MktID, MktCoupons, Year, Quarter, Origin, Dest, "
    "TkCarrier, OpCarrier, BulkFare, Passengers, MktFare and MktDistance.",
    mistaken_for=lambda keys: _other_table(keys, "the DB1B Market table"),
)
TICKET = Layout(
    what="the DB1B Ticket table",
    required={"credible": ("DollarCred",), **ITINERARY},
    optional=PERIOD,
    remedy="Download DB1BTicket in bulk, or tick ItinID, Year, Quarter and DollarCred.",
    mistaken_for=lambda keys: _other_table(keys, "the DB1B Ticket table"),
)
LAYOUTS = {"Market": MARKET, "Ticket": TICKET}


def scan_quarter(path: Path, layout: Layout, quarter: Quarter) -> Iterator[Block]:
    """One quarter's rows. A file named after a quarter must hold no other."""
    named, found = names.quarter_in(path.name), False
    for block in table.scan(path, layout):
        inside = np.ones(len(block), dtype=bool)
        for column, wanted in zip(PERIOD, quarter, strict=True):
            if column in block:
                same = block.numbers(column) == wanted
                if named:
                    block.refuse(~same, column, f"The file should hold {label(quarter)}: rename or replace it.")
                inside &= same
        if inside.any():
            found = True
            yield block.where(inside)
    if not found:
        raise InputError(f"{path} has no rows for {label(quarter)}. {layout.remedy}")


def quarters_in(path: Path, layout: Layout) -> list[Quarter]:
    """The quarters of a file whose name does not tell them."""
    periods: set[int] = set()
    for block in table.scan(path, layout):
        if "year" not in block or "quarter" not in block:
            raise InputError(
                f"{path} has no Year and Quarter columns, so its period is unknown. "
                "Put it in the file's name, as in T_DB1B_MARKET_2012_1.csv."
            )
        periods.update(np.unique(4 * block.years() + block.integers("quarter", 1, 4) - 1).tolist())
    return [(period // 4, period % 4 + 1) for period in sorted(periods)]


def itineraries(block: Block) -> NDArray[np.int64]:
    numbers = block.integers("itinerary", 0, 2**53)
    round_ones = block.where(numbers % 100 == 0)  # Only these can have lost digits, and searching is slow.
    round_ones.refuse(
        pc.match_substring(round_ones.cells["itinerary"], "E+").to_numpy(),
        "itinerary",
        "A spreadsheet has rounded it, so Market and Ticket cannot be joined. Use the file as downloaded.",
    )
    return numbers
