"""Read a month of DB1C's Market table, and apply that survey's own rules.

No file from BTS was at hand, so names and units are checked strictly. docs/agency-files.md lists what is assumed.
"""

import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from latent_entry.errors import InputError
from latent_entry.industries.airlines.surveys import market_rows
from latent_entry.industries.airlines.surveys.base import Period
from latent_entry.industries.airlines.surveys.repeats import SUSPICIOUS_SHARE, RepeatFinder
from latent_entry.industries.airlines.surveys.tickets import CODES, Account, Tickets
from latent_entry.reading import columnar, containers, table
from latent_entry.reading.block import Block, Mask
from latent_entry.reading.header import Layout

# An award ticket costs its taxes, and a token fare of up to two cents. The half cent allows for rounding.
TOKEN_FARE = 0.025
# Most fares above this cannot be dollars. In cents, nearly all are.
IMPLAUSIBLE_FARE = 3000
PACKED_FORMS = (".parquet", ".csv.zip")  # inside BTS's archive, the preferred first

MARKET = Layout(
    what="the DB1C Market table",
    required={
        "nonstop": ("Nonstop",),
        "year": ("RpYear",),
        "month": ("RpMonth",),
        "origin": ("Origin",),
        "dest": ("Dest",),
        "carrier": ("MktCarrier",),
        "operator": ("OpCarrier",),
        "passengers": ("Passengers",),
        "fare": ("MktAmount", "MktAmout"),  # BTS's list of fields has the second spelling
        "tax": ("MktTax",),
        "miles": ("NonStopMiles", "TotalDistance", "MilesTraveled"),
    },
    optional={"coupons": ("MktCoupons",), "itinerary": ("ItinID",), "record": ("MktID",)},
    remedy="Download the month's DB1C.MARKET archive, and leave its columns and their names as they are.",
    mistaken_for=lambda keys: market_rows.other_table(keys, "the DB1C Market table"),
)


def scan_month(path: Path, period: Period) -> Iterator[Block]:
    """All rows of a file, which must have been reported for this month."""
    with _table_in(path) as (content, name):
        is_parquet = containers.kind(content) == "parquet"
        blocks = columnar.scan(content, MARKET, name, CODES) if is_parquet else _scan_text(content, name)
        for block in blocks:
            for column, wanted in (("year", period.year), ("month", period.month)):
                complaint = f"The file should hold {period.label}: rename or replace it."
                block.refuse(block.numbers(column) != wanted, column, complaint)
            yield block


def screen_month(market: Path, period: Period, account: Account) -> Iterator[Tickets]:
    """A batch for each block of the file. Only the hashes that find repeats grow with it."""
    repeats = RepeatFinder()
    kept_rows = 0
    implausible = 0
    for block in scan_month(market, period):
        account.rows += len(block)
        block = block.where(account.passing(_stop_rules(block)))
        tickets, kept = _screen_block(block, account)
        is_identified = "itinerary" in block or "record" in block
        if is_identified:
            identity = [_identifiers(block, column) for column in ("itinerary", "record") if column in block]
            # That these are unique is only assumed, so a repeat is no proof of a copy.
            repeats.add(block, kept, [*identity, tickets.origin, tickets.dest], proves_copy=np.zeros_like(kept))
        tickets = tickets.where(kept)
        kept_rows += len(tickets)
        implausible += int(np.count_nonzero(tickets.fare > IMPLAUSIBLE_FARE))
        yield tickets

    if not kept_rows:
        counts = "; ".join(f"{rule.lower()}: {count:,}" for rule, count in account.dropped.items() if count)
        raise InputError(f"{market} has no usable non-stop ticket ({counts}). {MARKET.remedy}")
    if implausible > kept_rows / 2:
        raise InputError(
            f"{market}: MktAmount is above {IMPLAUSIBLE_FARE:,} in {implausible / kept_rows:.0%} of the non-stop rows. "
            "It should be in dollars for one passenger, and not in cents."
        )
    if is_identified:
        tolerated = 0 if "record" in block else SUSPICIOUS_SHARE
        account.warnings += repeats.check(market, "IDs, Origin and Dest", "Use the file as downloaded.", tolerated)


def _stop_rules(block: Block) -> dict[str, Mask]:
    has_stop = block.integers("nonstop", 0, 1) == 0
    coupons = block.integers("coupons", 1, 99) if "coupons" in block else np.ones(len(block))
    return {market_rows.SEVERAL_COUPONS: coupons > 1, "Not marked as non-stop": has_stop}


def _screen_block(block: Block, account: Account) -> tuple[Tickets, Mask]:
    tickets = market_rows.read_tickets(block, account)
    tax = block.numbers("tax", missing=market_rows.MISSING)
    rules = {
        market_rows.NO_SELLER: market_rows.has_no_seller(tickets, account),
        market_rows.INCOMPLETE: market_rows.is_incomplete(tickets) | np.isnan(tax),
        "Award ticket: only taxes paid": tickets.fare - tax < TOKEN_FARE,
    }
    return tickets, account.passing(rules)


def _identifiers(block: Block, column: str) -> NDArray[np.uint64]:
    """IDs as whole numbers, or their hashes. They may be too long for a float, or text."""
    cells = block.cells[column]
    try:
        if not cells.null_count:
            return np.asarray(cells.cast(pa.uint64()).to_numpy())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError, UnicodeDecodeError):
        pass
    return np.asarray(pd.util.hash_array(cells.to_numpy(), categorize=False))


def _scan_text(content: Path, name: str) -> Iterator[Block]:
    """Faults name the archive that the user knows, and not the copy that was taken out of it."""
    try:
        for block in table.scan(content, MARKET):
            yield replace(block, file=name)
    except InputError as error:
        raise InputError(str(error).replace(str(content), name)) from None


@contextmanager
def _table_in(path: Path) -> Iterator[tuple[Path, str]]:
    """A file that can be streamed, and its name in messages. Parquet needs to seek, so it is unpacked first."""
    if containers.kind(path) != "zip":
        yield path, str(path)
        return
    with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
        member = _packed_table(archive, path)
        if member is None:
            yield path, str(path)
            return
        unpacked = Path(folder, "table")
        try:
            with archive.open(member) as content, unpacked.open("wb") as copy:
                shutil.copyfileobj(content, copy, containers.PIECE)
        except containers.DAMAGE as error:
            raise InputError(f"{path} is cut short or damaged ({error}). Replace it with a whole copy.") from None
        except (RuntimeError, NotImplementedError):
            raise InputError(f"{path} has a password or an unusual compression method. Unpack it first.") from None
        except OSError as error:
            raise InputError(
                f"{path} could not be unpacked into {Path(folder).parent} ({error.strerror}). "
                f"Point TMPDIR at a folder with {member.file_size / 1e6:,.0f} MB free."
            ) from None
        yield unpacked, f"{path} ({PurePosixPath(member.filename).name})"


def _packed_table(archive: zipfile.ZipFile, path: Path) -> zipfile.ZipInfo | None:
    """None for an ordinary archive, with a text file in it."""
    visible = [member for member in archive.infolist() if not re.search(r"(^|/)(\.|__MACOSX)", member.filename)]
    for form in PACKED_FORMS:
        members = [member for member in visible if member.filename.lower().endswith(form)]
        if len(members) > 1:
            listed = ", ".join(member.filename for member in members[:6])
            raise InputError(f"{path} should hold one {form} file, and holds {listed}. Unpack the one that is meant.")
        if members:
            return members[0]
    return None
