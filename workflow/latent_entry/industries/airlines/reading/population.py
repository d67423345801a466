"""Metro populations from the ACS (API reply, data.census.gov, FactFinder) or the population estimates."""

import csv
import io
import json
import re
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading.names import year_in
from latent_entry.reading import containers, spelling, table
from latent_entry.reading.block import Block
from latent_entry.reading.header import Layout

API_CODE = "metropolitan statistical area/micropolitan statistical area"
# What the API, data.census.gov, FactFinder, the delineation files and the gazetteers call the area's code.
AREA_COLUMNS = (
    "CBSA",
    "CBSA Code",
    "CBSAFP",
    API_CODE,
    "metropolitan/micropolitan statistical area",
    "metropolitan statistical areas/micropolitan statistical areas",
    "metropolitan statistical area",
    "metropolitanmicropolitanstatisti",  # Stata cuts names at 32 letters.
    "metropolitanstatisticalareamicro",
    "core based statistical area",
    "GEO_ID",
    "GEOIDFQ",
    "AFFGEOID",
    "ucgid",
    "Id",
    "GEO.id2",
    "Id2",
    "Geography",
)
ESTIMATES = "Census population estimates"
NOT_AVAILABLE = ("", "null", "NA", "N", "(X)", "-")
OTHER_AREAS = {
    "010": "the nation",
    "040": "states",
    "050": "counties",
    "160": "places",
    "330": "combined areas",
}
REMEDY = "Give ACS table B01003 for all metropolitan areas, or the Census Bureau's metro population estimates."
LAYOUT = Layout(
    what="a Census file of metro populations",
    required={"area": AREA_COLUMNS},
    optional={
        "name": ("NAME", "GEO.display-label", "Geographic Area Name", "CBSA Title", "Geography", "metro"),
        "level": ("LSAD",),
        "year": ("year",),
        "acs": ("B01003_001E", "HD01_VD01", "Estimate; Total", "Estimate!!Total"),
        "plain": ("population",),
        **{str(year): (f"POPESTIMATE{year}",) for year in range(1990, 2041)},
    },
    remedy=REMEDY,
    mistaken_for=lambda keys: "a table of states or counties" if {"state", "b01003001e"} <= keys else None,
    has_footnotes=True,
)


def read_population(path: Path) -> pd.DataFrame:
    """cbsa, metro, metropolitan, year, population, series, place.

    The year is 0 if neither the file nor its name tells it, and the population NaN if it is not available.
    """
    rows = _areas(_api_reply(path) or table.read(path, LAYOUT))
    columns = [column for column in rows.header.positions if column.isdigit() or column in ("acs", "plain")]
    if not columns or "name" not in rows:
        absent = "NAME" if columns else "B01003_001E or POPESTIMATE<year>"
        raise InputError(f"{rows.file}: missing column {absent}. {REMEDY}")
    names = pd.Series(rows.text("name"), dtype=str).str.normalize("NFC")
    # Names tell micro areas and Puerto Rico apart, so they cannot be done without.
    nameless = names.str.fullmatch(r"(\d\w*)?").to_numpy()
    rows.refuse(nameless, "name", "Give the area's name, in a column NAME.")
    levels = pd.Series(rows.text("level"), dtype=str) if "level" in rows else names
    areas = pd.DataFrame(
        {
            "cbsa": [int(code[-5:]) for code in rows.text("area", _area_code)],
            "metro": names.str.replace(r"(?i)\s+(metro|micro)(politan statistical)? area$", "", regex=True),
            "metropolitan": ~levels.str.contains(r"(?i)micro(?:politan statistical)? area$"),
            "place": [rows.place(row) for row in range(len(rows))],
        }
    )
    estimates = [column for column in columns if column.isdigit()]
    return pd.concat([_counts(rows, areas, column, path) for column in estimates or columns[:1]], ignore_index=True)


def _counts(rows: Block, areas: pd.DataFrame, column: str, path: Path) -> pd.DataFrame:
    counts = rows.numbers(column, missing=NOT_AVAILABLE)
    rows.refuse(counts % 1 > 0, column, "Give a whole number of people.")
    if column.isdigit():
        year = int(column)
        series = ESTIMATES
    else:
        five_years = re.search(r"5Y|acs5", path.name, re.IGNORECASE)
        year = year_in(path.name) or 0
        series = f"ACS {'five' if five_years else 'one'}-year estimates" if column == "acs" else "user's figures"
    # The API writes "not available" as -666666666 and the like.
    counted = areas.assign(
        year=rows.years() if "year" in rows and not column.isdigit() else year,
        population=np.where(counts > 0, counts, np.nan),
        series=series,
    )
    rows.refuse(counted.duplicated(["cbsa", "year"]).to_numpy(), "area", "That is a duplicate: keep one row.")
    return counted


def _areas(rows: Block) -> Block:
    """The rows of whole metro and micro areas."""
    if "level" in rows:
        # The estimates repeat an area's code on its counties and divisions.
        levels = pd.Series(rows.text("level", spelling.key), dtype=str)
        rows = rows.where(levels.isin(["metropolitanstatisticalarea", "micropolitanstatisticalarea"]).to_numpy())
    codes = pd.Series(rows.text("area", _area_code), dtype=str)
    second_header = codes.isin(["ID", "ID2", "GEOGRAPHY"]).to_numpy()
    level = codes.str.extract(r"^(\d{3})\w{2,4}US", expand=False)
    other = (level.notna() & (level != "310")).to_numpy()
    if (second_header | other).all():
        held = OTHER_AREAS.get(level[other].iloc[0], "other areas") if other.any() else "other areas"
        raise InputError(f"{rows.file} holds {held}, not metropolitan areas. {REMEDY}")
    rows = rows.where(~second_header & ~other)
    wrong = ~pd.Series(rows.text("area", _area_code), dtype=str).str.fullmatch(r"(310\w{2,4}US)?\d{5}")
    rows.refuse(wrong.to_numpy(), "area", "Give a metro's five-digit code, or a GEO_ID like 310M100US10180.")
    return rows


def _area_code(cell: str) -> str:
    """A spreadsheet formats the code like any number; of 10,180's two readings only one has five digits."""
    readings = [spelling.number(cell, mark) for mark in ".,"]
    codes = [value for value in readings if value and 10_000 <= value <= 99_999 and value.is_integer()]
    return f"{codes[0]:.0f}" if codes else cell.upper()


def _api_reply(path: Path) -> Block | None:
    """The API's array of arrays, or None if the file is something else."""
    if containers.kind(path) not in ("text", "gzip", "zip"):
        return None
    with closing(containers.pieces(path)) as pieces:
        start = next(pieces, b"")
        if not re.match(rb"\s*(\[\s*[\[\]{]|\{)", start):
            return None
        text = containers.decode(start + b"".join(pieces))
    try:
        reply = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg}). Fetch it again.") from None
    if not isinstance(reply, list) or not all(isinstance(row, list) for row in reply):
        raise InputError(f"{path} is not a reply of the Census API, which is an array of arrays. {REMEDY}")
    lines = io.StringIO()
    csv.writer(lines).writerows(reply)
    return table.read_text(lines.getvalue().encode(), str(path), LAYOUT)
