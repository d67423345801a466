"""Departures by quarter from T-100 files that may overlap."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import pandas as pd

from latent_entry.airlines.sources.periods import Quarter, spans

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
    taken: dict[Quarter, dict[int, tuple[int, str]]] = defaultdict(dict)
    disputed: dict[tuple[str, str], set[Quarter]] = defaultdict(set)
    chosen = []
    for year, quarter, month, size, name, rows in sorted(offers, key=lambda offer: offer[:5]):
        months = taken[year, quarter]
        # Month 0 stands for a whole quarter, from a file without months; it sorts first.
        if rival := months.get(month) or months.get(0):
            if rival[0] != size:
                disputed[rival[1], name].add((year, quarter))
        else:
            months[month] = size, name
            chosen.append(rows)
    warnings = [
        f"{used} and {other} both cover months of {spans(when)}, and differ. The first is used."
        for (used, other), when in disputed.items()
    ]
    if partial := [quarter for quarter, months in taken.items() if 0 not in months and len(months) < 3]:
        warnings.append(f"T-100 lacks some months of {spans(partial)}, so departures there are undercounted.")
    rows = pd.concat(chosen) if chosen else pd.DataFrame(columns=[*KEYS, "departures"])
    return Departures(rows.groupby(KEYS, as_index=False).departures.sum(), set(taken), warnings)
