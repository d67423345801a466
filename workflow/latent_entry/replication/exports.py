"""Tables as CSV that is safe to open in a spreadsheet, and as labelled Stata files."""

import csv
import datetime
import io
from pathlib import Path

import pandas as pd

from latent_entry.pipeline import files
from latent_entry.pipeline.spreadsheets import guard, unguard
from latent_entry.replication.codebook import Dataset
from latent_entry.report.exhibits import SIMULATED

UNICODE_STATA = 118  # Stata 14 and later
as_csv = files.as_csv


def analysis_table(path: Path, simulated: bool) -> pd.DataFrame:
    """A built table as it is shipped: flags as 0 and 1, and simulated rows marked as such."""
    table = files.read_table(path)
    table = table.astype(dict.fromkeys(table.select_dtypes(bool), "int8"))
    return table.assign(data=SIMULATED) if simulated else table


def as_stata(table: pd.DataFrame, described: Dataset, simulated: bool) -> bytes:
    file = io.BytesIO()
    table.to_stata(
        file,
        write_index=False,
        version=UNICODE_STATA,
        time_stamp=datetime.datetime(1980, 1, 1),  # The zip's date too: the same data give the same bytes.
        data_label=f"{described.label} ({SIMULATED})" if simulated else described.label,
        variable_labels={name: described.describe(name)[0] for name in table},
    )
    return file.getvalue()


def number(text: str) -> int | float | None:
    try:
        return int(text) if text.lstrip("-").isdigit() else float(text)
    except ValueError:
        return None


def csv_rows(content: bytes) -> list[list[str]]:
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig", errors="replace"), newline="")))


def inert_csv(content: bytes) -> bytes:
    """A result file with its numbers untouched, and no text that a spreadsheet would run. Guards are not doubled."""
    found = csv_rows(content)
    rows = [[guard(unguard(cell)) if number(cell) is None else cell for cell in row] for row in found]
    if rows == found:
        return content
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
