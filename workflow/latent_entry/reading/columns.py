"""The type of a column that no layout describes: numbers, true and false, or text."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from latent_entry.reading import spelling
from latent_entry.reading.block import Block

_WHOLE = re.compile(r"(-?(?:0|[1-9]\d*))(?:[.,]0+)?", re.ASCII)
_PADDED_CODE = re.compile(r"0\d{2,}", re.ASCII)
_SHORT_CODE = re.compile(r"[A-Z0-9]{2,3}")


def identifiers(rows: Block, name: str) -> pd.Series:
    """Whole numbers if that loses nothing, and otherwise text: 007 is not 7, and NA may be a firm."""
    cells = rows.text(name)
    present = [cell for cell in cells.categories if not spelling.is_missing(cell)]
    whole = _whole_numbers(present)
    if whole:
        return _by_row(cells, whole)
    labels = {cell: cell for cell in cells.categories if not spelling.is_blank(cell)}
    return _by_row(cells, labels)


def variable(rows: Block, name: str) -> pd.Series:
    """Numbers or truth values if every cell that is not missing is one, and otherwise text."""
    fractions = _plain_fractions(rows, name)
    if fractions is not None:
        return fractions
    cells = rows.text(name)
    present = [cell for cell in cells.categories if not spelling.is_missing(cell)]
    for interpret in (_truth_values, _whole_numbers):
        values = interpret(present)
        if values:
            return _by_row(cells, values)
    numbers = _numbers(present, rows.header.decimal)
    if numbers is not None:
        return _by_row(cells, numbers).astype(float)
    if all(_SHORT_CODE.fullmatch(cell) for cell in present):
        present.append("NA")  # Among such codes it is Namibia or North America.
    return _by_row(cells, {cell: cell for cell in present})


def _plain_fractions(rows: Block, name: str) -> pd.Series | None:
    """The quick way for the usual column, in which nearly every cell differs."""
    if rows.header.decimal != ".":
        return None
    cells = rows.cells[name]
    try:
        values = pc.if_else(pc.equal(cells, b""), None, cells).cast(pa.float64()).to_numpy()
    except (pa.ArrowInvalid, UnicodeDecodeError):
        return None
    finite = values[np.isfinite(values)]
    return pd.Series(values) if (finite % 1 != 0).any() else None


def _truth_values(cells: list[str]) -> dict[str, bool]:
    if any(cell.lower() not in ("true", "false") for cell in cells):
        return {}
    return {cell: cell.lower() == "true" for cell in cells}


def _whole_numbers(cells: list[str]) -> dict[str, int]:
    values = {}
    for cell in cells:
        match = _WHOLE.fullmatch(cell)
        if match is None or cell[-4:] in (".000", ",000"):
            return {}
        values[cell] = int(match[1])
    return values


def _numbers(cells: list[str], decimal_mark: str | None) -> dict[str, float] | None:
    values = {}
    for cell in cells:
        readings = {spelling.number(cell, mark) for mark in decimal_mark or ".,"} - {None}
        if len(readings) != 1 or _PADDED_CODE.fullmatch(cell):
            return None
        values[cell] = readings.pop()
    return values


def _by_row(cells: pd.Categorical, values: dict) -> pd.Series:
    """Each row's value, which is missing if its cell has none."""
    distinct = pd.Series([values.get(cell) for cell in cells.categories], dtype=object)
    complete = distinct.notna().all()
    large = any(isinstance(value, int) and abs(value) > 2**53 for value in values.values())
    if complete or not large:
        distinct = distinct.infer_objects()
    return distinct.take(cells.codes).reset_index(drop=True)
