"""Tables of the user's own variables, joined to the frame on whichever of its keys they have."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading.codes import airport_codes
from latent_entry.industries.airlines.specification import COLUMNS
from latent_entry.reading import spelling, table
from latent_entry.reading.block import Block
from latent_entry.reading.header import Layout

LAYOUT = Layout(
    what="a table of covariates",
    required={},
    optional={key: (key,) for key in ("year", "quarter", "origin", "airline")} | {"dest": ("dest", "destination")},
    remedy="Give it at least one of the columns year, quarter, origin, dest and airline, and one for each variable.",
)
_MISSING = ("", "NA", "NaN", "nan", ".")
_INDEX = re.compile(r"\W*|Unnamed: \d+")  # the row numbers that R and pandas save
# A number that a spreadsheet has dressed up, as in 3.5%, €12 or (40).
_FORMATTED = r"[-(]?\s*[$€£¥]?\s*[\d.,]*\d\s*[%€£¥]?\)?"


def variable_names(path: Path) -> dict[str, tuple[str]]:
    """Each variable's heading, by its name in formulas: in lower case, with _ for anything but letters and digits."""
    header = next(table.scan(path, LAYOUT)).header  # Without a key it finds no rows, and says which keys there are.
    headings = (name for at, name in enumerate(header.names) if at not in header.positions.values())
    others = [name for name in headings if not _INDEX.fullmatch(name)]
    if unusable := [name for name in others if not spelling.key(name)]:
        raise InputError(
            f"{path}, line {header.line}: a formula cannot name the column {unusable[0].strip()}. "
            "Rename it with the letters a to z."
        )
    if not others:
        raise InputError(f"{path} has no variable. {LAYOUT.remedy}")
    return {re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_"): (name,) for name in others}


def join_covariates(frame: pd.DataFrame, paths: Iterable[Path]) -> pd.DataFrame:
    """Every potential entrant must find its key, once."""
    for path in paths:
        names = variable_names(path)
        if taken := sorted(names.keys() & {*frame, *COLUMNS}):
            raise InputError(f"{path}: the frame has a column {taken[0]} already. Rename this one.")
        rows = table.read(path, replace(LAYOUT, required=names))
        keys = pd.DataFrame({key: _key(rows, key) for key in LAYOUT.optional if key in rows})
        if (repeated := keys.duplicated().to_numpy()).any():
            place, key = rows.place(int(repeated.argmax())), _named(keys[repeated])
            raise InputError(f"{place}: the key {key} is repeated. Keep one row for each {' and '.join(keys)}.")
        wanted = frame[list(keys)].astype(object)
        found = pd.MultiIndex.from_frame(keys).get_indexer(pd.MultiIndex.from_frame(wanted))
        if len(lacking := wanted[(found < 0) & frame["potential"]].drop_duplicates()):
            raise InputError(f"{path} has no row for the key {_named(lacking)}; keys lacking in all: {len(lacking):,}.")
        frame = frame.assign(**{name: _values(rows, name).reindex(found).to_numpy() for name in names})
    return frame


def _key(rows: Block, key: str) -> pd.Series:
    if key == "quarter":
        return pd.Series(rows.quarters(), dtype=object)
    return pd.Series(
        rows.years() if key == "year" else rows.text(key) if key == "airline" else airport_codes(rows, key)
    ).astype(object)


def _values(rows: Block, name: str) -> pd.Series:
    """A column without any number is text, for use as categories."""
    cells = rows.text(name)
    if all(spelling.number(cell, mark) is None for cell in cells.categories for mark in ".,"):
        text = pd.Series(cells, dtype=object)
        formatted = text.str.fullmatch(_FORMATTED).to_numpy(dtype=bool)
        rows.refuse(formatted, name, "Save it as a plain number, or it would be taken for a category.")
        return text.mask(cells.isin(_MISSING))
    return pd.Series(rows.numbers(name, missing=_MISSING))


def _named(keys: pd.DataFrame) -> str:
    return ", ".join(f"{name} {value}" for name, value in keys.iloc[0].items())
