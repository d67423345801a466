"""The type of a column that no layout describes: numbers, true and false, or text."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from latent_entry.reading import spelling
from latent_entry.reading.block import Block

_WHOLE = re.compile(r"(-?(?:0|[1-9]\d{0,19}))(?:[.,]0{1,2})?", re.ASCII)
_PADDED_CODE = re.compile(r"0\d{2,}", re.ASCII)
_USUAL_GAPS = pa.array([b"", b"NA", b".", b"#N/A"])
_EXACT = 2**53  # the largest whole number that a float is sure to hold


def identifiers(rows: Block, name: str) -> pd.Series:
    """Whole numbers if that loses nothing, and otherwise text: 007 is not 7, and NA may be a firm."""
    integers = _plain_integers(rows, name)
    if integers is not None:
        return integers
    cells = rows.text(name)
    whole = _whole_numbers(_present(cells))
    if whole and _fit_one_type(whole, cells):
        return _by_row(cells, whole)
    gap = spelling.is_missing if whole else spelling.is_blank
    return _by_row(cells, {cell: cell for cell in cells.categories if not gap(cell)})


def numbers(rows: Block, name: str) -> pd.Series:
    """A column that must hold numbers where it is not missing."""
    fractions = _plain_fractions(rows, name)
    if fractions is not None:
        return fractions
    gaps = tuple(filter(spelling.is_missing, rows.text(name).categories))
    return pd.Series(rows.numbers(name, missing=(*gaps, "")))


def variable(rows: Block, name: str) -> pd.Series:
    """Numbers or truth values if every cell that is not missing is one, and otherwise text."""
    for quick_way in (_plain_integers, _plain_fractions):
        plain = quick_way(rows, name)
        if plain is not None:
            return plain
    cells = rows.text(name)
    present = _present(cells)
    truths = _truth_values(present)
    if truths:
        return _by_row(cells, truths)
    whole = _whole_numbers(present)
    if whole and _fit_one_type(whole, cells):
        return _by_row(cells, whole)
    values = _numbers(present, rows.header.decimal)
    if values is not None:
        return _by_row(cells, values).astype(float)
    if spelling.are_short_codes(present):
        present.append("NA")  # Among such codes it is Namibia or North America.
    return _by_row(cells, {cell: cell for cell in present})


def _present(cells: pd.Categorical) -> list[str]:
    return [cell for cell in cells.categories if not spelling.is_missing(cell)]


def _plain_integers(rows: Block, name: str) -> pd.Series | None:
    """The quick way for a column whose cells are just as a program would write whole numbers."""
    cells = rows.cells[name]
    try:
        values = cells.cast(pa.int64())
    except (pa.ArrowInvalid, UnicodeDecodeError):
        return None
    is_plain = values.cast(pa.string()).cast(pa.binary()).equals(cells)
    return pd.Series(values.to_numpy(), copy=True) if is_plain else None


def _plain_fractions(rows: Block, name: str) -> pd.Series | None:
    """The quick way for the usual column, in which nearly every cell differs."""
    if rows.header.decimal is None or name in rows.stored:
        return None
    cells = pc.if_else(pc.is_in(rows.cells[name], _USUAL_GAPS), None, rows.cells[name])
    if rows.header.decimal == ",":
        if pc.any(pc.match_substring(cells, ".")).as_py():
            return None
        cells = pc.replace_substring(cells, ",", ".")
    try:
        values = cells.cast(pa.float64()).to_numpy()
    except (pa.ArrowInvalid, UnicodeDecodeError):
        return None
    finite = values[np.isfinite(values)]
    return pd.Series(values, copy=True) if (finite % 1 != 0).any() else None


def _truth_values(cells: list[str]) -> dict[str, bool]:
    if any(cell.lower() not in ("true", "false") for cell in cells):
        return {}
    return {cell: cell.lower() == "true" for cell in cells}


def _whole_numbers(cells: list[str]) -> dict[str, int]:
    values = {}
    for cell in cells:
        match = _WHOLE.fullmatch(cell)
        if match is None:
            return {}
        values[cell] = int(match[1])
    return values


def _fit_one_type(whole: dict[str, int], cells: pd.Categorical) -> bool:
    low = min(whole.values())
    high = max(whole.values())
    if len(whole) < len(cells.categories):  # Missing values make floats of them.
        return max(-low, high) <= _EXACT
    return (low >= 0 and high < 2**64) or (low >= -(2**63) and high < 2**63)


def _numbers(cells: list[str], decimal_mark: str | None) -> dict[str, float] | None:
    values = {}
    for cell in cells:
        readings = [spelling.number(cell, mark) for mark in decimal_mark or ".,"]
        distinct = {reading for reading in readings if reading is not None}
        if len(distinct) != 1 or _PADDED_CODE.fullmatch(cell):
            return None
        values[cell] = distinct.pop()
    return values


def _by_row(cells: pd.Categorical, values: dict) -> pd.Series:
    """Each row's value, which is missing if its cell has none."""
    distinct = pd.Series([values.get(cell) for cell in cells.categories], dtype=object).infer_objects()
    return distinct.take(cells.codes).reset_index(drop=True)
