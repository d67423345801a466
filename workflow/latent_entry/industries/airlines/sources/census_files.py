"""Which of the Census Bureau's files give a sample's populations."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import urlsplit

from latent_entry.industries.airlines.reading import names
from latent_entry.industries.airlines.sources import inventory

# A vintage of the estimates runs from a census to its own year, on one set of boundaries.
FIRST_CENSUS = 2010
PAPERS_VINTAGE = 2013  # its boundaries are those of the project's airport table
CARRIED_YEARS = 1  # a year's estimates appear in the March after it, when its tickets have long been out


@dataclass(frozen=True)
class Vintage:
    """A file of population estimates."""

    path: Path
    address: str
    obstacle: str | None = None  # why downloading it would be of no use


def uses_estimates(setting: str, raw: Path, years: Sequence[int]) -> bool:
    """What downloads.population means for these years.

    `auto` is the ACS, as in the paper, up to 2013 and wherever its files are at hand. Otherwise it is the estimates,
    which need no key and have no gap in 2020.
    """
    if setting != "auto":
        return setting == "estimates"
    if years[-1] <= PAPERS_VINTAGE or years[0] < FIRST_CENSUS:
        return False
    return len(inventory.acs_files(raw, years)) < len(years)


def vintages(raw: Path, years: Sequence[int], downloads: Mapping[str, Any]) -> list[Vintage]:
    """One for each decade of the sample. An address without {last} names the one file that must cover them all."""
    address = downloads["estimates"]
    if "{last}" not in address:
        span = re.search(r"/(\d{4})-(\d{4})/", address)
        remedy = "Point downloads.estimates at the sample's years."
        obstacle = _gap(int(span[1]), int(span[2]), years, remedy) if span else None
        return [Vintage(raw / _file_name(address), address, obstacle)]

    latest = downloads["latest_estimates"]
    by_census: dict[int, list[int]] = {}
    for year in years:
        census = 10 * (min(max(year, FIRST_CENSUS), latest) // 10)
        by_census.setdefault(census, []).append(year)
    return [_of_decade(raw, census, its_years, address, latest) for census, its_years in by_census.items()]


def _of_decade(raw: Path, census: int, years: Sequence[int], template: str, latest: int) -> Vintage:
    last = PAPERS_VINTAGE if years[-1] <= PAPERS_VINTAGE else min(census + 9, latest)
    address = names.fill(template, first=census, last=last)
    path = raw / _file_name(address)
    if not path.exists() and last != PAPERS_VINTAGE:
        at_hand = inventory.estimate_files(raw)
        covering = [vintage for vintage in at_hand if min(years[-1], last) <= vintage <= census + 9]
        if covering:
            path = at_hand[max(covering)]
    remedy = "Give a file in inputs.population."
    if years[-1] > last:
        remedy = "Raise downloads.latest_estimates if the Census Bureau has a later vintage, or end the sample earlier."
    return Vintage(path, address, _gap(census, last, years, remedy))


def _gap(first: int, last: int, years: Sequence[int], remedy: str) -> str | None:
    if first <= years[0] and years[-1] <= last + CARRIED_YEARS:
        return None
    return f"it covers only {first} to {last}. {remedy}"


def _file_name(address: str) -> str:
    return PurePosixPath(urlsplit(address).path).name or "estimates.csv"
