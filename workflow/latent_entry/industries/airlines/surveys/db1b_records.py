"""Read DB1B's Market and Ticket tables, in the bulk layout or the field picker's, and apply that survey's own rules."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading import names
from latent_entry.industries.airlines.sources.periods import Quarter
from latent_entry.industries.airlines.surveys import market_rows
from latent_entry.industries.airlines.surveys.base import Period
from latent_entry.industries.airlines.surveys.repeats import RepeatFinder
from latent_entry.industries.airlines.surveys.tickets import CODES, MEASURES, Account, Tickets
from latent_entry.reading import table
from latent_entry.reading.block import Block, Mask
from latent_entry.reading.header import Layout

Itineraries = NDArray[np.int64]

PERIOD = {"year": ("Year",), "quarter": ("Quarter",)}
ITINERARY = {"itinerary": ("ItinID",)}
DIRECT_COLUMNS = (*CODES, *MEASURES, "bulk", "record")  # those that are read only for rows with one coupon
# BTS lists every itinerary in both tables. Beyond this many strays and these shares, a file is wrong or cut short.
FEW_STRAYS = 100
STRAY_SHARE_OF_MARKET = 0.01
STRAY_SHARE_OF_TICKET = 0.1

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
    mistaken_for=lambda keys: market_rows.other_table(keys, "the DB1B Market table"),
    is_long=True,
)
TICKET = Layout(
    what="the DB1B Ticket table",
    required={"credible": ("DollarCred",), **ITINERARY},
    optional=PERIOD,
    remedy="Download DB1BTicket in bulk, or tick ItinID, Year, Quarter and DollarCred.",
    mistaken_for=lambda keys: market_rows.other_table(keys, "the DB1B Ticket table"),
    is_long=True,
)
LAYOUTS = {"Market": MARKET, "Ticket": TICKET}


def scan_quarter(path: Path, kind: str, period: Period) -> Iterator[Block]:
    """One quarter's rows of Market or Ticket. A file named after a quarter must hold no other."""
    is_named = names.quarter_in(path.name) is not None
    has_rows = False
    for block in table.scan(path, LAYOUTS[kind]):
        inside = np.ones(len(block), dtype=bool)
        for column, wanted in (("year", period.year), ("quarter", period.quarter)):
            if column not in block or block.all_read(column, wanted):
                continue
            same = block.numbers(column) == wanted
            if is_named:
                block.refuse(~same, column, f"The file should hold {period.label}: rename or replace it.")
            inside &= same
        if inside.any():
            has_rows = True
            yield block.where(inside)
    if not has_rows:
        raise InputError(f"{path} has no rows for {period.label}. {LAYOUTS[kind].remedy}")


def quarters_in(path: Path, kind: str) -> list[Quarter]:
    """The quarters of a file whose name does not tell them."""
    numbers: set[int] = set()
    for block in table.scan(path, LAYOUTS[kind]):
        if "year" not in block or "quarter" not in block:
            raise InputError(
                f"{path} has no Year and Quarter columns, so its period is unknown. "
                "Put it in the file's name, as in T_DB1B_MARKET_2012_1.csv."
            )
        numbers.update(np.unique(4 * block.years() + block.integers("quarter", 1, 4) - 1).tolist())
    return [(number // 4, number % 4 + 1) for number in sorted(numbers)]


def itineraries(block: Block) -> Itineraries:
    numbers = block.integers("itinerary", 0, 2**53)
    is_round = numbers % 100 == 0  # Only these can have lost digits, and searching is slow.
    rounded = np.zeros(len(block), dtype=bool)
    rounded[is_round] = pc.match_substring(block.cells["itinerary"].filter(is_round), "E+").to_numpy()
    block.refuse(
        rounded,
        "itinerary",
        "A spreadsheet has rounded it, so Market and Ticket cannot be joined. Use the file as downloaded.",
    )
    return numbers


def screen_quarter(market: Path, ticket: Path, period: Period, account: Account) -> Tickets:
    """Stream both files once. Of Market, only the one-coupon rows and the itineraries are held in memory."""
    of_market = _MarketRows(market, account)
    for block in scan_quarter(market, "Market", period):
        of_market.add(block)
    with ThreadPoolExecutor(1) as beside:
        finishing = beside.submit(of_market.finish)  # Its sorting would leave the second core idle.
        try:
            credible, doubtful = _read_ticket(ticket, period)
        finally:  # If both files are at fault, Market's is the error raised.
            tickets, itinerary_of_row, in_market = finishing.result()
    unlisted = _without(_without(in_market, credible), doubtful)
    is_unlisted = _is_in(itinerary_of_row, unlisted)
    account.warnings += _check_ticket_is_whole(is_unlisted, market, ticket)

    in_ticket = len(credible) + len(doubtful)
    in_both = len(in_market) - len(unlisted)
    has_connections = account.dropped[market_rows.SEVERAL_COUPONS] > 0
    account.warnings += _check_market_is_whole(in_ticket - in_both, in_ticket, has_connections, market, ticket)

    rules = {"No matching record in DB1B Ticket": is_unlisted, "Fare not credible": _is_in(itinerary_of_row, doubtful)}
    return tickets.where(account.passing(rules))


class _MarketRows:
    """Collects the rows that pass the rules which need no other row."""

    def __init__(self, market: Path, account: Account) -> None:
        self._market = market
        self._account = account
        self._batches: list[Tickets] = []
        self._of_kept_rows: list[Itineraries] = []
        self._of_all_rows: list[Itineraries] = []
        self._repeats = RepeatFinder()

    def add(self, block: Block) -> None:
        self._account.rows += len(block)
        direct = self._account.passing({market_rows.SEVERAL_COUPONS: block.integers("coupons", 1, 99) > 1})
        itinerary = itineraries(block)
        self._of_all_rows.append(itinerary)

        block = block.only(*DIRECT_COLUMNS).where(direct)
        itinerary = itinerary[direct]
        tickets, kept = _screen_block(block, self._account)
        record = _record_numbers(block)
        # A MktID ends in the market's number within its itinerary, unless a spreadsheet has rounded it.
        identity: list[np.ndarray] = [record, itinerary, tickets.origin, tickets.dest]
        self._repeats.add(block, kept, identity, proves_copy=record % 100 > 0)
        self._batches.append(tickets.where(kept))
        self._of_kept_rows.append(itinerary[kept])

    def finish(self) -> tuple[Tickets, Itineraries, Itineraries]:
        """The rows, the itinerary of each, and all distinct itineraries. Each part is let go once it is used."""
        advice = "A file with the column MktID would tell."
        self._account.warnings += self._repeats.check(self._market, "ItinID, Origin and Dest", advice)
        del self._repeats
        tickets = Tickets.joined(self._batches)
        del self._batches
        of_kept_rows = np.concatenate(self._of_kept_rows)
        del self._of_kept_rows
        in_market = _distinct(self._of_all_rows)
        del self._of_all_rows
        return tickets, of_kept_rows, in_market


def _screen_block(block: Block, account: Account) -> tuple[Tickets, Mask]:
    tickets = market_rows.read_tickets(block, account)
    block.refuse(tickets.fare < 0, "fare", market_rows.NEGATIVE)
    rules = {
        market_rows.NO_SELLER: market_rows.has_no_seller(tickets, account),
        "Bulk fare": block.integers("bulk", 0, 1) == 1,
        market_rows.INCOMPLETE: market_rows.is_incomplete(tickets),
    }
    return tickets, account.passing(rules)


def _record_numbers(block: Block) -> NDArray[np.int64]:
    """MktID, or zero where it is missing or too long to be held exactly."""
    if "record" not in block:
        return np.zeros(len(block), dtype=np.int64)
    numbers = block.numbers("record", missing=market_rows.MISSING)
    return np.where(np.abs(numbers) <= 2**53, numbers, 0).astype(np.int64)


def _read_ticket(ticket: Path, period: Period) -> tuple[Itineraries, Itineraries]:
    """The itineraries whose fare BTS finds credible, and the others."""
    credible_parts = []
    doubtful_parts = []
    for block in scan_quarter(ticket, "Ticket", period):
        listed = itineraries(block)
        is_credible = block.integers("credible", 0, 1) == 1
        credible_parts.append(listed[is_credible])
        doubtful_parts.append(listed[~is_credible])
    credible = _distinct(credible_parts)
    doubtful = _distinct(doubtful_parts)

    disputed = _without(doubtful, _without(doubtful, credible))
    if len(disputed):
        for block in scan_quarter(ticket, "Ticket", period):
            complaint = "It is listed as credible and as not. Use the file as downloaded."
            block.refuse(_is_in(itineraries(block), disputed), "itinerary", complaint)
    return credible, doubtful


def _check_ticket_is_whole(is_unlisted: Mask, market: Path, ticket: Path) -> list[str]:
    strays = int(is_unlisted.sum())
    rows = len(is_unlisted)
    if not strays:
        return []
    gap = f"lacks the itineraries of {strays:,} of the {rows:,} one-coupon rows of"
    if strays == rows or strays > max(FEW_STRAYS, STRAY_SHARE_OF_MARKET * rows):
        raise InputError(f"{ticket} {gap} {market}. Use both whole files of the same quarter.")
    return [f"{ticket.name} {gap} {market.name}. They are dropped."]


def _check_market_is_whole(strays: int, listed: int, has_connections: bool, market: Path, ticket: Path) -> list[str]:
    """An extract of the one-coupon rows lacks many itineraries and does no harm, so it only draws a warning."""
    if not strays:
        return []
    gap = f"lacks {strays:,} of the {listed:,} itineraries ({strays / listed:.1%}) in"
    if has_connections and strays > max(FEW_STRAYS, STRAY_SHARE_OF_TICKET * listed):
        raise InputError(
            f"{market} {gap} {ticket}, so it is cut short or an extract, and passengers would be undercounted. "
            "Use the whole DB1B Market file of the quarter, or take the same extract from both tables."
        )
    harm = "Their passengers are missing from the routes."
    if not has_connections:
        harm = "That is harmless if you kept only its one-coupon rows. Otherwise the routes lack passengers."
    return [f"The DB1B Market file {market.name} {gap} {ticket.name}. {harm}"]


def _distinct(parts: list[Itineraries]) -> Itineraries:
    """In order. Sorting is several times quicker here than the hashing of np.unique."""
    ordered = np.concatenate(parts)
    ordered.sort()
    is_first = np.ones(len(ordered), dtype=bool)
    is_first[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_first]


def _without(ordered: Itineraries, unwanted: Itineraries) -> Itineraries:
    """Both are in order."""
    if not len(unwanted):
        return ordered
    nearest = unwanted.take(np.searchsorted(unwanted, ordered), mode="clip")
    return ordered[nearest != ordered]


def _is_in(values: Itineraries, few: Itineraries) -> Mask:
    return np.asarray(pd.Index(values, copy=False).isin(few))
