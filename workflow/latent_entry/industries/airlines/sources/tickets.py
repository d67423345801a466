"""Clean one quarter of DB1B, after Ciliberto, Murry and Tamer (2021, appendix C)."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading import db1b
from latent_entry.industries.airlines.sources import ledger, repeats
from latent_entry.industries.airlines.sources.periods import Quarter
from latent_entry.reading.block import Block, Mask

CODES = ["origin", "dest", "carrier", "operator"]
NO_CARRIER = ["99", "--", ""]
UNLISTED, DOUBTFUL, CREDIBLE = 0, 1, 2
Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class CleanQuarter:
    sales: pd.DataFrame  # year, quarter, CODES, and the sampled passengers and revenue
    steps: list[dict[str, Any]]
    warnings: list[str]


def clean_quarter(
    market: Path, ticket: Path, quarter: Quarter, min_fare: float, trim: float, mainline_carriers: Sequence[str]
) -> CleanQuarter:
    """Stream both files once. Only the one-coupon rows of Market are held in memory."""
    vocabulary: dict[str, int] = {}
    dropped: Counter[str] = Counter()
    rows = _usable_rows(market, quarter, vocabulary, dropped)
    warnings = repeats.check(market, rows.pop("identity"), rows.pop("numbered"), rows.pop("line"))
    kept = np.ones(len(rows["fare"]), dtype=bool)

    def drop(step: str, bad: Mask) -> None:
        dropped[step] = int((kept & bad).sum())
        kept[bad] = False

    verdicts = _verdicts(ticket, quarter, rows.pop("itinerary"))
    warnings += _check_join(verdicts, market, ticket)
    drop("No matching record in DB1B Ticket", verdicts == UNLISTED)
    drop("Fare not credible", verdicts == DOUBTFUL)
    drop(f"Fare below {min_fare:g} dollars", rows["fare"] < min_fare)
    extreme = _tails(rows["fare"], kept, trim) | _tails(rows["fare"] / rows.pop("miles"), kept, trim)
    drop(f"Fare or fare per mile in the top or bottom {100 * trim:g} percent", extreme)
    mainline = np.array([code in mainline_carriers for code in vocabulary], dtype=bool)
    drop("Flown by another mainline carrier", mainline[rows["operator"]] & (rows["operator"] != rows["carrier"]))

    remaining = int(kept.sum()) + dropped.total()
    steps = [ledger.entry("Records in DB1B Market", "tickets", 0, remaining)]
    for step, count in dropped.items():
        remaining -= count
        steps.append(ledger.entry(step, "tickets", count, remaining))
    return CleanQuarter(_add_up(rows, kept, list(vocabulary), quarter), steps, warnings)


def _usable_rows(market: Path, quarter: Quarter, vocabulary: dict[str, int], dropped: Counter[str]) -> Columns:
    parts = defaultdict(list)
    for block in db1b.scan_quarter(market, db1b.MARKET, quarter):
        for name, values in _screen(block, vocabulary, dropped).items():
            parts[name].append(values)
    return {name: np.concatenate(parts.pop(name)) for name in list(parts)}


def _screen(block: Block, vocabulary: dict[str, int], dropped: Counter[str]) -> Columns:
    """The rules that need no other row. Codes become numbers in `vocabulary`, to save memory."""
    direct = block.integers("coupons", 1, 99) == 1
    dropped["More than one coupon"] += int((~direct).sum())
    block = block.where(direct)
    codes = {name: block.airports(name) for name in ("origin", "dest")}
    for name in ("carrier", "operator"):
        codes[name] = block.codes(name, "[A-Z0-9]{2,3}|--|", "a carrier code such as AA")
    rows: Columns = {"itinerary": db1b.itineraries(block)}
    for name, column in codes.items():
        numbers = [vocabulary.setdefault(code, len(vocabulary)) for code in column.categories.tolist()]
        rows[name] = np.array(numbers, dtype=np.int32)[column.codes]
    rows |= repeats.marks(block, rows)
    for name in ("passengers", "fare", "miles"):
        rows[name] = block.numbers(name, missing=("", "NA"))
        block.refuse(rows[name] < 0, name, "It cannot be negative: correct or remove the row.")
    block.refuse(rows["passengers"] % 1 > 0, "passengers", "Give a whole number.")
    complete = (rows["passengers"] > 0) & (rows["miles"] > 0) & (rows["fare"] >= 0)
    kept = np.ones(len(block), dtype=bool)
    for step, bad in (
        ("No identified ticketing carrier", codes["carrier"].isin(NO_CARRIER)),
        ("Bulk fare", block.integers("bulk", 0, 1) == 1),
        ("No fare, passengers or distance", ~complete | (rows["origin"] == rows["dest"])),
    ):
        dropped[step] += int((kept & bad).sum())
        kept &= ~bad
    return {name: values[kept] for name, values in rows.items()}


def _verdicts(ticket: Path, quarter: Quarter, itineraries: NDArray[np.int64]) -> NDArray[np.int8]:
    """What the Ticket table says of each itinerary's fare."""
    # The sentinel above every ID keeps each search inside the array.
    wanted, position = np.unique(np.append(itineraries, np.iinfo(np.int64).max), return_inverse=True)
    verdicts = np.full(len(wanted), UNLISTED, dtype=np.int8)
    for block in db1b.scan_quarter(ticket, db1b.TICKET, quarter):
        listed, credible = db1b.itineraries(block), block.integers("credible", 0, 1) == 1
        at = np.searchsorted(wanted, listed)
        found = wanted[at] == listed
        verdicts[at[found & credible]] |= CREDIBLE
        verdicts[at[found & ~credible]] |= DOUBTFUL
        both = found & (verdicts[at] == CREDIBLE | DOUBTFUL)
        block.refuse(both, "itinerary", "It is listed as credible and as not. Use the file as downloaded.")
    return verdicts[position[:-1]]


def _check_join(verdicts: NDArray[np.int8], market: Path, ticket: Path) -> list[str]:
    """BTS lists every itinerary in both tables, so many strays mean a wrong or shortened file."""
    strays = int((verdicts == UNLISTED).sum())
    gap = f"lacks the itineraries of {strays:,} of the {len(verdicts):,} one-coupon rows of"
    if strays and (strays == len(verdicts) or strays > max(100, len(verdicts) // 100)):
        raise InputError(f"{ticket} {gap} {market}. Use both whole files of the same quarter.")
    return [f"{ticket.name} {gap} {market.name}. They are dropped."] if strays else []


def _tails(values: NDArray[np.float64], among: Mask, share: float) -> Mask:
    """At most `share` of the rows at each end. Rows tied with a cut-off stay, so their order is irrelevant."""
    pool = values[among]
    count = math.floor(round(share * len(pool), 6))
    if count == 0:
        return np.zeros(len(values), dtype=bool)
    pool.partition([count, -count - 1])
    return (values < pool[count]) | (values > pool[-count - 1])


def _add_up(rows: Columns, kept: Mask, codes: list[str], quarter: Quarter) -> pd.DataFrame:
    shape = (max(len(codes), 1),) * len(CODES)
    cell, cells = pd.factorize(np.ravel_multi_index([rows.pop(name)[kept] for name in CODES], shape))
    names = np.array(codes, dtype=object)
    sales = pd.DataFrame(
        {name: names[index] for name, index in zip(CODES, np.unravel_index(cells, shape), strict=True)}, dtype=str
    )
    passengers = rows["passengers"][kept]
    sales = sales.assign(
        year=quarter[0],
        quarter=quarter[1],
        passengers=np.bincount(cell, passengers),
        revenue=np.bincount(cell, passengers * rows["fare"][kept]),
    )
    return sales.sort_values(CODES, ignore_index=True)[["year", "quarter", *CODES, "passengers", "revenue"]]
