"""Tables as CSV that is safe to open in a spreadsheet, and as labelled Stata files."""

import csv
import datetime
import io
import re
from collections.abc import Hashable, Iterable
from itertools import chain, count
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.io.stata import StataParser

from latent_entry.pipeline import files
from latent_entry.pipeline.spreadsheets import guard, unguard
from latent_entry.replication.codebook import DescribedDataset
from latent_entry.report.exhibits import SIMULATED

UNICODE_STATA = 118  # Stata 14 and later
_LONGEST_LABEL = 80
as_csv = files.as_csv


def analysis_table(path: Path, simulated: bool) -> pd.DataFrame:
    """A built table as it is shipped: flags as 0 and 1, and simulated rows marked as such."""
    table = files.read_table(path)
    table = table.astype(dict.fromkeys(table.select_dtypes(bool), "Int8"))
    if simulated:
        table["data" if "data" not in table else "kind_of_data"] = SIMULATED
    return table


def as_stata(table: pd.DataFrame, described: DescribedDataset, simulated: bool) -> bytes:
    names = stata_names(table.columns)
    columns = {names[name]: _for_stata(column) for name, column in table.items()}
    label = f"{described.label} ({SIMULATED})" if simulated else described.label
    file = io.BytesIO()
    pd.DataFrame(columns).to_stata(
        file,
        write_index=False,
        version=UNICODE_STATA,
        time_stamp=datetime.datetime(1980, 1, 1),  # The zip's date too: the same data give the same bytes.
        data_label=label[:_LONGEST_LABEL],
        variable_labels={names[name]: described.describe(name)[0][:_LONGEST_LABEL] for name in table},
    )
    return file.getvalue()


def stata_names(columns: Iterable[str]) -> dict[Hashable, str]:
    """A name that Stata accepts for each column. One that it accepts already stays."""
    listed = list(columns)
    names: dict[Hashable, str] = {}
    for column in listed:
        name = re.sub(r"[^A-Za-z0-9_]", "_", column)
        if not re.match("[A-Za-z]", name) or name in StataParser().RESERVED_WORDS:
            name = f"v_{name}"
        candidates = chain([name[:32]], (f"{name[:26]}_{suffix}" for suffix in count(2)))
        taken = {*names.values(), *listed} - {column}
        names[column] = next(candidate for candidate in candidates if candidate not in taken)
    return names


def _for_stata(column: pd.Series) -> pd.Series:
    """Stata has no infinity, and a whole number beyond 2⁵³ would lose digits in it."""
    if column.dtype.kind == "f":
        values = column.astype(float)
        return values.where(np.isfinite(values))
    if column.dtype.kind in "iu" and not (column.astype(float).abs() >= 2**53).any():
        return column.astype(float if column.isna().any() else "int64")
    return column.astype(object).where(column.notna(), "").map(str).astype(object)


def number(text: str) -> int | float | None:
    try:
        return int(text) if text.lstrip("-").isdigit() else float(text)
    except ValueError:
        return None


def csv_rows(content: bytes) -> list[list[str]]:
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig", errors="replace"), newline="")))


def inert_csv(content: bytes) -> bytes:
    """A result file with its numbers untouched, and no text that a spreadsheet would run. Guards are not doubled."""
    written = csv_rows(content)
    rows = [[guard(unguard(cell)) if number(cell) is None else cell for cell in row] for row in written]
    if rows == written:
        return content
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
