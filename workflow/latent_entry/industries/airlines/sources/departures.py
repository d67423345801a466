"""Departures by quarter from T-100 files that may overlap."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import pandas as pd

from latent_entry.industries.airlines.sources.periods import Quarter, spans

KEYS = ["year", "quarter", "origin", "dest", "operator"]
PERIOD = ["year", "quarter", "month"]


@dataclass(frozen=True)
class Departures:
    table: pd.DataFrame  # KEYS and departures
    quarters: set[Quarter]
    warnings: list[str]


def combine(files: Iterable[tuple[str, pd.DataFrame]], quarters: Collection[Quarter]) -> Departures:
    """Take each month from one file, the one with most departures: a smaller one is a filtered extract."""
    offers = [
        (int(year), int(quarter), int(month), -int(rows.departures.sum()), name, rows)
        for name, table in files
        for (year, quarter, month), rows in table.groupby(PERIOD)
        if (year, quarter) in quarters
    ]
    taken: dict[Quarter, dict[int, tuple[str, pd.DataFrame]]] = defaultdict(dict)
    disputed: dict[tuple[str, str, bool], set[Quarter]] = defaultdict(set)
    doubled: dict[str, set[Quarter]] = defaultdict(set)
    for year, quarter, month, _, name, rows in sorted(offers, key=lambda offer: offer[:5]):
        months = taken[year, quarter]
        # Month 0 stands for a whole quarter, from a file without months; it sorts first.
        if rival := months.get(month) or months.get(0):
            if not _flights(rival[1]).equals(_flights(rows)):
                disputed[rival[0], name, month in months].add((year, quarter))
        else:
            months[month] = name, rows
            if "doubled" in rows and rows.doubled.all():  # Tables stored by the first release lack the column.
                doubled[name].add((year, quarter))
    warnings = [
        f"{used} and {other} both cover months of {spans(when)}, and differ. There {used} is used, because "
        + ("it has at least as many departures, and an extract has fewer. " if by_size else "it has whole quarters. ")
        + f"That need not be the later revision: to use {other}, move {used} out of inputs.raw."
        for (used, other, by_size), when in disputed.items()
    ]
    warnings += [
        f"{name} has every row twice in months of {spans(when)}, so departures there are probably doubled. "
        "Use the file as downloaded."
        for name, when in doubled.items()
    ]
    if partial := [quarter for quarter, months in taken.items() if 0 not in months and len(months) < 3]:
        warnings.append(f"T-100 lacks some months of {spans(partial)}, so departures there are undercounted.")
    chosen = [rows for months in taken.values() for _, rows in months.values()]
    rows = pd.concat(chosen) if chosen else pd.DataFrame(columns=[*KEYS, "departures"])
    return Departures(rows.groupby(KEYS, as_index=False).departures.sum(), set(taken), warnings)


def _flights(rows: pd.DataFrame) -> pd.Series:
    return rows.groupby(KEYS).departures.sum()
