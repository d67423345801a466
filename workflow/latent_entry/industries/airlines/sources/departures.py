"""Departures by quarter from T-100 files that may overlap."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

import pandas as pd

from latent_entry.industries.airlines.reading.t100 import WHOLE_QUARTER
from latent_entry.industries.airlines.sources.periods import Quarter, spans

KEYS = ["year", "quarter", "origin", "dest", "operator"]
PERIOD = ["year", "quarter", "month"]


@dataclass(frozen=True)
class Departures:
    table: pd.DataFrame  # KEYS and departures
    quarters: set[Quarter]
    warnings: list[str]


@dataclass(frozen=True)
class _Offer:
    """What one file has for one month."""

    quarter: Quarter
    month: int
    file: str
    rows: pd.DataFrame

    def rank(self) -> tuple[Quarter, int, int, str]:
        """In order of time, with a whole quarter before its months, and then the most departures first."""
        return self.quarter, self.month, -int(self.rows.departures.sum()), self.file


def combine(files: Iterable[tuple[str, pd.DataFrame]], quarters: Collection[Quarter]) -> Departures:
    """Take each month from one file, the one with most departures: a smaller one is a filtered extract."""
    taken: dict[Quarter, dict[int, _Offer]] = defaultdict(dict)
    disputes = []
    for offer in sorted(_offers(files, quarters), key=_Offer.rank):
        months = taken[offer.quarter]
        rival = months.get(offer.month) or months.get(WHOLE_QUARTER)
        if rival is None:
            months[offer.month] = offer
        elif not _flights(rival.rows).equals(_flights(offer.rows)):
            disputes.append((rival, offer))
    chosen = [offer for months in taken.values() for offer in months.values()]

    warnings = _disputed(disputes) + _doubled(chosen)
    partial = [quarter for quarter, months in taken.items() if WHOLE_QUARTER not in months and len(months) < 3]
    if partial:
        warnings.append(f"T-100 lacks some months of {spans(partial)}, so departures there are undercounted.")
    # A quarter at a time, because 25 years at once would take twice the memory.
    sums = [_flights(pd.concat(offer.rows for offer in months.values())).reset_index() for months in taken.values()]
    table = pd.concat(sums, ignore_index=True) if sums else pd.DataFrame(columns=[*KEYS, "departures"])
    return Departures(table, set(taken), warnings)


def _offers(files: Iterable[tuple[str, pd.DataFrame]], quarters: Collection[Quarter]) -> Iterator[_Offer]:
    for name, table in files:
        for (year, quarter, month), rows in table.groupby(PERIOD):
            if (year, quarter) in quarters:
                yield _Offer((int(year), int(quarter)), int(month), name, rows)


def _disputed(disputes: list[tuple[_Offer, _Offer]]) -> list[str]:
    """From pairs of the offer that was taken and one that differs from it."""
    quarters = defaultdict(set)
    for used, other in disputes:
        by_size = used.month == other.month
        reason = "it has at least as many departures, and an extract has fewer" if by_size else "it has whole quarters"
        quarters[used.file, other.file, reason].add(used.quarter)
    return [
        f"{used} and {other} both cover months of {spans(when)}, and differ. There {used} is used, because {reason}. "
        f"That need not be the later revision: to use {other}, move {used} out of inputs.raw."
        for (used, other, reason), when in quarters.items()
    ]


def _doubled(chosen: list[_Offer]) -> list[str]:
    quarters = defaultdict(set)
    for offer in chosen:
        if "doubled" in offer.rows and offer.rows.doubled.all():  # Tables stored by the first release lack the column.
            quarters[offer.file].add(offer.quarter)
    return [
        f"{name} has every row twice in months of {spans(when)}, so departures there are probably doubled. "
        "Use the file as downloaded."
        for name, when in quarters.items()
    ]


def _flights(rows: pd.DataFrame) -> pd.Series:
    return rows.groupby(KEYS).departures.sum()
