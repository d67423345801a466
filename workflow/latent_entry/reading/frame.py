"""A user's whole table of markets and products, with a sensible type for each column."""

from contextlib import closing
from pathlib import Path

import pandas as pd

from latent_entry.errors import InputError
from latent_entry.reading import columns, containers, table
from latent_entry.reading.header import Layout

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
        frame = containers.typed_table(path, form)
        if frame.empty:
            raise InputError(f"{path} has no rows. {LAYOUT.remedy}")
        return frame
    rows = table.read(path, LAYOUT)
    typed = {}
    for name in rows.header.positions:
        read_column = columns.identifiers if name.endswith("_ids") else columns.variable
        typed[name] = read_column(rows, name)
    return pd.DataFrame(typed)


def column_names(path: Path) -> list[str]:
    """The columns that `read_frame` gives. Of a text file it reads only the start."""
    if containers.kind(path) in ("parquet", "stata"):
        return list(read_frame(path))
    with closing(table.scan(path, LAYOUT)) as blocks:
        return list(next(blocks).header.positions)
