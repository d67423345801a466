"""The airports of the largest metropolitan areas, with each year's population."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading.airports import CONTIGUOUS, read_airports
from latent_entry.industries.airlines.sources import boundaries, metro_codes, population_years
from latent_entry.industries.airlines.sources.wording import some

COLUMNS = ["airport", "year", "cbsa", "metro", "population", "latitude", "longitude"]
# Every national list since 2005 has more metropolitan areas than this.
NATIONAL_LIST = 350


@dataclass(frozen=True)
class AirportSelection:
    airports: pd.DataFrame
    series: str
    warnings: list[str]


def select_airports(
    airport_file: Path,
    population_files: Sequence[Path],
    years: Sequence[int],
    metros: int,
    major: Collection[str],
) -> AirportSelection:
    """A row for each sample airport and year. `major` names airports known to lie in large metros."""
    airports = read_airports(airport_file)
    airports = airports[airports.state.isin(CONTIGUOUS) & (airports.cbsa > 0)]
    populations, warnings = population_years.by_year(population_files, years)
    first = populations[years[0]]
    airports = airports.assign(code=_codes(airports, first))

    # Whether an airport without a population belongs in the sample cannot be known. It is let go only if
    # the file covers the nation and the airport is no major one: small areas come and go between years.
    unknown = airports[airports.code.map(first.population).isna()]
    harmless = ~unknown.airport.isin(major) & unknown.code.isna() & (first.metropolitan.sum() >= NATIONAL_LIST)
    _require_population(unknown[~harmless], first, years[0], airport_file)
    if len(unknown):
        listed = ", ".join(unknown.airport + " (" + unknown.cbsa.astype(str) + ")")
        warnings.append(f"Left out, because their metros are not among the populations of {years[0]}: {listed}.")

    largest = _largest(first, metros, warnings)
    airports = airports[airports.code.isin(largest.index)]
    if len(airports) < 2:
        raise InputError(
            f"{airport_file} has fewer than two airports in the {metros} largest metros of {first.file.iloc[0]}. "
            "Check its cbsa column, or raise sample.metros."
        )
    bare = largest.metro[~largest.index.isin(airports.code) & ~largest.metro.str.endswith((", AK", ", HI"))]
    if len(bare):
        warnings.append(f"Among the largest metros, {airport_file.name} has no airport in: {'; '.join(bare)}.")

    rows = {year: _in_year(airports, areas, year, airport_file) for year, areas in populations.items()}
    table, changes = boundaries.hold_fixed(rows, populations)
    table = table.sort_values(["airport", "year"], ignore_index=True)
    series = dict.fromkeys(areas.series.iloc[0] for areas in populations.values())
    return AirportSelection(table, " and ".join(series), warnings + changes)


def _in_year(airports: pd.DataFrame, areas: pd.DataFrame, year: int, airport_file: Path) -> pd.DataFrame:
    """The first year's area comes first, so that an airport stays in it for as long as the files list it."""
    same_area = _codes(airports.assign(cbsa_2009=airports.code.astype(int)), areas)
    located = airports.assign(code=same_area.fillna(_codes(airports, areas)))
    _require_population(located[located.code.map(areas.population).isna()], areas, year, airport_file)
    located = located.assign(year=year, cbsa=located.code.astype(int))
    return located.join(areas[["metro", "population"]], on="cbsa")[COLUMNS]


def _codes(airports: pd.DataFrame, areas: pd.DataFrame) -> pd.Series:
    codes = [metro_codes.find(row.cbsa, row.cbsa_2009, areas.index) for row in airports.itertuples()]
    return pd.Series(codes, index=airports.index, dtype=float)


def _largest(areas: pd.DataFrame, metros: int, warnings: list[str]) -> pd.DataFrame:
    # The ACS has Puerto Rico and the estimates do not; without it both rank the same areas.
    ranked = areas[areas.metropolitan & ~areas.metro.str.endswith(", PR")]
    blank = ranked.metro[ranked.population.isna()]
    if len(blank):
        warnings.append(f"Not ranked, because their population is not available: {'; '.join(blank)}.")
    ranked = ranked.dropna(subset="population").sort_values(["population", "cbsa"], ascending=[False, True])
    if len(ranked) < metros:
        warnings.append(f"sample.metros is {metros}, and the population file has {len(ranked)}. All are used.")
    return ranked.head(metros)


def _require_population(lacking: pd.DataFrame, areas: pd.DataFrame, year: int, airport_file: Path) -> None:
    if len(lacking):
        row = lacking.iloc[0]
        place = areas.file.iloc[0] if pd.isna(row.code) else areas.place[int(row.code)]
        others = some(lacking.airport.iloc[1:], 10)
        more = f" The same holds for {others}." if others else ""
        raise InputError(
            f"{place}: no population in {year} for metro {row.cbsa}, where {airport_file} puts {row.airport}.{more} "
            "Add the metro's population, correct the airport's cbsa, or remove the airport from its table."
        )
