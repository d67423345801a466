"""Which population file speaks for each year."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading.population import ESTIMATES, read_population
from latent_entry.industries.airlines.sources.census_files import CARRIED_YEARS


def by_year(files: Sequence[Path], years: Sequence[int]) -> tuple[dict[int, pd.DataFrame], list[str]]:
    """Each year's areas by code, and warnings. Of overlapping vintages, the one that ends later is the newer."""
    tables = [read_population(path).assign(file=str(path)) for path in files]
    warnings = _date_undated(files, tables, years)
    tables.sort(key=lambda table: -table.year.max())
    newest_year = int(tables[0].year.max())
    can_be_carried = tables[0].series.iloc[0] == ESTIMATES

    areas = {}
    overlaps = defaultdict(list)
    for year in years:
        listed_year = year
        if can_be_carried and newest_year < year <= newest_year + CARRIED_YEARS:
            listed_year = newest_year
            warnings.append(
                f"The population estimates end with {newest_year}, so {year} takes the populations of {newest_year}. "
                "Once the Census Bureau has a later vintage, raise downloads.latest_estimates or give its file."
            )
        newest, *others = _holders(files, tables, listed_year)
        for other in others:
            overlaps[_file_name(newest), _file_name(other)].append(str(year))
        areas[year] = newest[newest.year == listed_year].set_index("cbsa")
    warnings += [
        f"{used} and {unused} both give populations for {', '.join(shared)}. The newer vintage, {used}, is used."
        for (used, unused), shared in overlaps.items()
    ]
    return areas, warnings


def _date_undated(files: Sequence[Path], tables: list[pd.DataFrame], years: Sequence[int]) -> list[str]:
    """A lone file without a year is taken to be for a sample's only year."""
    for path, table in zip(files, tables, strict=True):
        if (table.year == 0).all():
            if len(files) > 1 or len(years) > 1:
                raise InputError(
                    f"{path} does not say which year it is for. Put the year in its name, as in "
                    f"acs_{years[0]}{path.suffix}, and list a file for each sample year in inputs.population."
                )
            table["year"] = years[0]
            return [f"{path.name} does not say which year it is for, and was taken to be for {years[0]}."]
    return []


def _holders(files: Sequence[Path], tables: list[pd.DataFrame], year: int) -> list[pd.DataFrame]:
    """The tables that have the year, the newest first. They must be vintages of one series."""
    holders = [table for table in tables if (table.year == year).any()]
    if not holders:
        held = sorted(set(pd.concat(tables).year))
        raise InputError(
            f"{', '.join(map(str, files))}: no population for {year}, only for {', '.join(map(str, held))}. "
            f"Add a file for {year} to inputs.population, which may be a list, or shorten the sample."
        )
    newest, *others = holders
    for other in others:
        if other.year.max() == newest.year.max() or other.series.iloc[0] != newest.series.iloc[0]:
            raise InputError(
                f"{newest.file.iloc[0]} and {other.file.iloc[0]} both give populations for {year}, and are not an "
                "older and a newer vintage of one series. Keep one, or remove that year from one."
            )
    return holders


def _file_name(table: pd.DataFrame) -> str:
    return Path(table.file.iloc[0]).name
