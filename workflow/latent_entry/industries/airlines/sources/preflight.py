"""What is certain to fail, found before the first of some hours of downloads."""

import datetime
import functools
import os
import re
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from latent_entry.errors import InputError
from latent_entry.industries.airlines.sources import inventory
from latent_entry.industries.airlines.sources.plan import Plan
from latent_entry.industries.airlines.surveys.catalogue import survey_for

KEY_VARIABLE = "CENSUS_API_KEY"
KEY_REMEDIES = (
    f"Either get a free key at https://api.census.gov/data/key_signup.html and export it as {KEY_VARIABLE}, "
    "or set downloads.population: estimates to use the Census Bureau's population estimates, which need no key."
)
T100_FIRST_YEAR = 1990
ACS_FIRST_YEAR = 2005
ACS_GAP = 2020
REFERENCE_METROS = 150
# Bytes that a file certainly exceeds.
LEAST_SIZE = {"Market": 30e6, "Ticket": 30e6, "t100": 3e6, "lawford": 1e6}
LEAST_MONTHLY_SIZE = 500e6


def check_download(plan: Plan, key: str) -> None:
    """Stop if this file cannot be had or stored."""
    download = plan.downloads[key]
    path = plan.paths[key]
    reason = plan.obstacles.get(key)
    if download.kind == "t100":
        reason = _t100_obstacle(plan, path.parent, download.year)
    elif download.kind == "acs":
        reason = _acs_obstacle(download.year)
    if reason:
        raise InputError(f"{path} is missing and cannot be downloaded: {reason}")
    sizes = [LEAST_MONTHLY_SIZE if other.month else LEAST_SIZE.get(other.kind, 0) for other in plan.downloads.values()]
    _check_folder(path.parent, sum(sizes))


def _t100_obstacle(plan: Plan, raw: Path, year: int) -> str | None:
    if not T100_FIRST_YEAR <= year <= datetime.date.today().year:
        return f"T-100 runs from {T100_FIRST_YEAR} to the present. Change sample.history."
    market_tables = inventory.listing(raw, r"T100D?_MARKET")
    if market_tables:
        raise InputError(
            f"{market_tables[0]} is the T-100 Market table, and the Segment table is needed for {year}. "
            "Replace it, or move it away to have the Segment table downloaded."
        )
    headerless = [name for name in plan.ignored if re.search("DB28|T100.*SEG.*[.]asc$", name, re.IGNORECASE)]
    if headerless:
        raise InputError(
            f"{raw / headerless[0]} is T-100 in BTS's DB28 format, which has no header and is not supported. "
            f"Replace it with TranStats' Segment table for {year}, or move it away to download that."
        )
    return None


def _acs_obstacle(year: int) -> str | None:
    if year == ACS_GAP or not ACS_FIRST_YEAR <= year < datetime.date.today().year:
        return (
            f"there is no one-year ACS for {year}. Give a file in inputs.population or, for a sample from 2010 on, "
            "set downloads.population: estimates."
        )
    if not os.environ.get(KEY_VARIABLE, "").strip():
        return f"the Census API needs a key. {KEY_REMEDIES} A file given in inputs.population serves too."
    return None


def check_tickets_at_hand(plan: Plan) -> None:
    """The first rows of each survey's file that is already there. Opening one can take seconds, so it is done once."""
    for key, file in plan.survey_files.items():
        if key not in plan.downloads:
            path = plan.paths[key]
            survey = survey_for((file.period.year, file.period.quarter))
            inventory.remembered(path, f"is-{key}", functools.partial(survey.check, file, path))


def check_airports(plan: Plan, config: Mapping[str, Any], years: Sequence[int], reference: Path) -> None:
    metros = config["sample"]["metros"]
    if plan.paths["airports"] == reference and metros > REFERENCE_METROS:
        raise InputError(
            f"sample.metros is {metros}, and the project's airport table covers the {REFERENCE_METROS} largest "
            "metros. Lower it, or give a fuller table in inputs.airports."
        )
    if plan.downloads:
        from latent_entry.industries.airlines.reading.airports import read_airports
        from latent_entry.industries.airlines.sources.sample_airports import select_airports

        read_airports(plan.paths["airports"])
        # Counties are of no use until a job has added them up.
        if not plan.downloads.keys() & set(plan.populations) and "counties" not in plan.populations:
            populations = [plan.paths[key] for key in plan.populations]
            major = set(read_airports(reference).airport)
            select_airports(plan.paths["airports"], populations, years, metros, major)


def _check_folder(folder: Path, size: float) -> None:
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"Downloads cannot be saved in {folder}. Point inputs.raw at a folder you can write to.")
    free = shutil.disk_usage(nearest).free
    if free < size:
        raise InputError(
            f"The downloads need more than {size / 1e6:,.0f} MB, and {folder} has {free / 1e6:,.0f} MB free. "
            "Make room, or point inputs.raw at another disk."
        )
