"""Which population file speaks for each year."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading.population import read_population


def by_year(files: Sequence[Path], years: Sequence[int]) -> tuple[dict[int, pd.DataFrame], list[str]]:
    """Each year's areas by code, and warnings. Of overlapping vintages, the one that ends later is the newer."""
    tables = [read_population(path).assign(file=str(path)) for path in files]
    warnings = []
    for path, table in zip(files, tables, strict=True):
        if (table.year == 0).all():
            if len(files) > 1 or len(years) > 1:
                raise InputError(
                    f"{path} does not say which year it is for. Put the year in its name, as in "
                    f"acs_{years[0]}{path.suffix}, and list a file for each sample year in inputs.population."
                )
            table["year"] = years[0]
            warnings.append(f"{path.name} does not say which year it is for, and was taken to be for {years[0]}.")
    tables.sort(key=lambda table: -table.year.max())
    found, overlaps = {}, defaultdict(list)
    for year in years:
        holders = [table for table in tables if (table.year == year).any()]
        if not holders:
            held = ", ".join(map(str, sorted({year for table in tables for year in table.year})))
            raise InputError(
                f"{', '.join(map(str, files))}: no population for {year}, only for {held}. "
                f"Add a file for {year} to inputs.population, which may be a list, or shorten the sample."
            )
        newest, *others = holders
        for other in others:
            used, unused = newest.file.iloc[0], other.file.iloc[0]
            if other.year.max() == newest.year.max() or other.series.iloc[0] != newest.series.iloc[0]:
                raise InputError(
                    f"{used} and {unused} both give populations for {year}, and are not an older and a newer "
                    "vintage of one series. Keep one, or remove that year from one."
                )
            overlaps[Path(used).name, Path(unused).name].append(str(year))
        found[year] = newest[newest.year == year].set_index("cbsa")
    warnings += [
        f"{used} and {unused} both give populations for {', '.join(shared)}. The newer vintage, {used}, is used."
        for (used, unused), shared in overlaps.items()
    ]
    return found, warnings
