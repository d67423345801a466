"""What is certain to fail, found before the first of some hours of downloads."""

import datetime
import os
import re
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from latent_entry.errors import InputError
from latent_entry.industries.airlines.sources import inventory
from latent_entry.industries.airlines.sources.periods import label
from latent_entry.industries.airlines.sources.plan import TABLES, Plan

KEY_VARIABLE = "CENSUS_API_KEY"
KEY_REMEDIES = (
    f"Either get a free key at https://api.census.gov/data/key_signup.html and export it as {KEY_VARIABLE}, "
    "or set downloads.population: estimates to use the Census Bureau's population estimates, which need no key."
)
DB1B_SPAN = (1993, 1), (2025, 2)
T100_FIRST_YEAR = 1990
ACS_FIRST_YEAR, ACS_GAP = 2005, 2020
REFERENCE_METROS = 150
# Bytes that a file certainly exceeds.
LEAST_SIZE = {"Market": 30e6, "Ticket": 30e6, "t100": 3e6}


def check_download(plan: Plan, key: str, years: Sequence[int]) -> None:
    """Stop if this file cannot be had or stored."""
    download, path = plan.downloads[key], plan.paths[key]
    this_year = datetime.date.today().year
    reason = None
    if download.kind in TABLES and not DB1B_SPAN[0] <= (download.year, download.quarter) <= DB1B_SPAN[1]:
        reason = f"DB1B runs from {label(DB1B_SPAN[0])} to {label(DB1B_SPAN[1])}. Change the sample's quarters."
    elif download.kind == "t100":
        if not T100_FIRST_YEAR <= download.year <= this_year:
            reason = f"T-100 runs from {T100_FIRST_YEAR} to the present. Change sample.history."
        elif wrong := inventory.listing(path.parent, r"T100D?_MARKET"):
            raise InputError(
                f"{wrong[0]} is the T-100 Market table, and the Segment table is needed for {download.year}. "
                "Replace it, or move it away to have the Segment table downloaded."
            )
        elif fixed := [name for name in plan.ignored if re.search("DB28|T100.*SEG.*[.]asc$", name, re.IGNORECASE)]:
            raise InputError(
                f"{path.parent / fixed[0]} is T-100 in BTS's DB28 format, which has no header and is not supported. "
                f"Replace it with TranStats' Segment table for {download.year}, or move it away to download that."
            )
    elif download.kind == "acs":
        if download.year == ACS_GAP or not ACS_FIRST_YEAR <= download.year < this_year:
            reason = f"there is no one-year ACS for {download.year}. Give a file in inputs.population."
        elif not os.environ.get(KEY_VARIABLE, "").strip():
            reason = f"the Census API needs a key. {KEY_REMEDIES} A file given in inputs.population serves too."
    elif download.kind == "estimates":
        span = re.search(r"/(\d{4})-(\d{4})/", download.address)
        if span and not int(span[1]) <= years[0] <= years[-1] <= int(span[2]):
            reason = f"it covers only {span[1]} to {span[2]}. Point downloads.estimates at the sample's years."
    if reason:
        raise InputError(f"{path} is missing and cannot be downloaded: {reason}")
    _check_folder(path.parent, sum(LEAST_SIZE.get(other.kind, 0) for other in plan.downloads.values()))


def check_db1b_at_hand(plan: Plan) -> None:
    """The first rows of each DB1B file that is already there."""
    from latent_entry.industries.airlines.reading import db1b, names

    for key, path in plan.paths.items():
        table, quarter = key.partition("_")[0], names.quarter_in(path.name)
        if table in TABLES and quarter and key not in plan.downloads:
            next(db1b.scan_quarter(path, db1b.LAYOUTS[table], quarter))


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
        if not plan.downloads.keys() & set(plan.populations):
            populations = [plan.paths[key] for key in plan.populations]
            major = set(read_airports(reference).airport)
            select_airports(plan.paths["airports"], populations, years, metros, major)


def _check_folder(folder: Path, size: float) -> None:
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"Downloads cannot be saved in {folder}. Point inputs.raw at a folder you can write to.")
    if (free := shutil.disk_usage(nearest).free) < size:
        raise InputError(
            f"The downloads need more than {size / 1e6:,.0f} MB, and {folder} has {free / 1e6:,.0f} MB free. "
            "Make room, or point inputs.raw at another disk."
        )
