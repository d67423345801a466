"""A user's whole table of markets and products, with a sensible type for each column."""

from pathlib import Path

import pandas as pd

from latent_entry.errors import InputError
from latent_entry.reading import columns, containers, table
from latent_entry.reading.header import Layout, checked_positions
from latent_entry.reading.typed_files import read_typed

_KNOWN = ("product_ids", "firm_ids", "nesting_ids", "clustering_ids", "shares", "prices")
LAYOUT = Layout(
    what="a table with a row for each market and potential product",
    required={"market_ids": ("market_ids",)},
    optional={name: (name,) for name in _KNOWN},
    remedy="Give it the columns that le.Model takes, such as market_ids, firm_ids, shares and prices.",
    keeps_others=True,
)


def read_frame(path: Path) -> pd.DataFrame:
    """Every row and every named column of a table in the layout that `Model` takes."""
    form = containers.kind(path)
    if form in ("parquet", "stata"):
        return _typed_frame(path, form)
    rows = table.read(path, LAYOUT)
    typed = {}
    for name in rows.header.positions:
        if name in ("shares", "prices"):
            typed[name] = columns.numbers(rows, name)
        elif name.endswith("_ids"):
            typed[name] = columns.identifiers(rows, name)
        else:
            typed[name] = columns.variable(rows, name)
    return pd.DataFrame(typed)


def column_names(path: Path) -> list[str]:
    """The columns that `read_frame` gives. Only a workbook has to be read whole."""
    form = containers.kind(path)
    if form in ("parquet", "stata"):
        headings = list(read_typed(path, form, rows=False).values)
        return list(checked_positions(headings, LAYOUT, str(path)))
    return list(table.read_header(path, LAYOUT).positions)


def _typed_frame(path: Path, form: str) -> pd.DataFrame:
    typed = read_typed(path, form)
    headings = list(typed.values)
    frame = {}
    for name, at in checked_positions(headings, LAYOUT, str(path)).items():
        values = typed.categories(headings[at])
        if values is None:
            values = typed.values.iloc[:, at]
        elif name.endswith("_ids"):
            values = values.astype(object).infer_objects()
        if form == "stata" and values.dtype.kind == "O":
            values = values.mask(values == "")  # Stata's missing text
        frame[name] = values
    if typed.values.empty:
        raise InputError(f"{path} has a header and no rows. {LAYOUT.remedy}")
    return pd.DataFrame(frame)
