"""A ready table of passengers and fares by carrier, directional route and quarter."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading.codes import airport_codes
from latent_entry.reading import spelling, table
from latent_entry.reading.block import Block
from latent_entry.reading.header import Layout

KEYS = ["year", "quarter", "origin", "dest", "carrier"]
NON_STOP = "Keep non-stop rows only, since any row counts as entry."
LAYOUT = Layout(
    what="a route table",
    required={
        "year": ("year",),
        "quarter": ("quarter",),
        "origin": ("origin",),
        "dest": ("dest", "destination"),
        "carrier": ("carrier",),
        "passengers": ("passengers",),
        "fare": ("fare",),
    },
    optional={"nonstop": ("nonstop",), "stops": ("stops", "connecting")},
    remedy="Give inputs.routes the columns year, quarter, origin, dest, carrier, passengers and fare.",
    mistaken_for=lambda keys: "a DB1B file (use source: bts)" if "itinid" in keys else None,
)


def read_routes(path: Path) -> pd.DataFrame:
    """Every row of the table, checked and sorted."""
    rows = table.read(path, LAYOUT)
    routes = pd.DataFrame(
        {
            "year": rows.years(),
            "quarter": rows.quarters(),
            "origin": airport_codes(rows, "origin"),
            "dest": airport_codes(rows, "dest"),
            "carrier": rows.codes(
                "carrier",
                "(?!99$)[A-Z0-9]{2,3}",
                "a carrier code such as AA (99 and -- are none, and some programs blank the code NA)",
            ),
            "passengers": rows.numbers("passengers"),
            "fare": rows.numbers("fare"),
        }
    ).astype(dict.fromkeys(("origin", "dest", "carrier"), str))
    for column in ("passengers", "fare"):
        rows.refuse(routes[column].to_numpy() <= 0, column, "It must be positive: correct or remove the row.")
    rows.refuse((routes.origin == routes.dest).to_numpy(), "dest", "So is the origin: correct or remove the row.")
    _refuse_thousands_points(rows, routes.passengers)
    _refuse_duplicates(rows, routes)
    _refuse_connections(rows)
    return routes.sort_values(KEYS, ignore_index=True)


def _refuse_thousands_points(rows: Block, passengers: pd.Series) -> None:
    """Scaled counts may be fractions, but not if every fraction looks like 2.250."""
    fractions = passengers.to_numpy() % 1 != 0
    if fractions.any() and pd.Series(rows.where(fractions).text("passengers")).str.fullmatch(r"\d{1,3}[.,]\d{3}").all():
        rows.refuse(fractions, "passengers", "That may be a fraction or thousands. Save it without separators.")


def _refuse_duplicates(rows: Block, routes: pd.DataFrame) -> None:
    repeated = routes.duplicated(KEYS).to_numpy()
    if repeated.any():
        second = int(repeated.argmax())
        row = routes.iloc[second]
        first = int(np.argmax((routes[KEYS] == row[KEYS]).all(axis=1)))
        raise InputError(
            f"{rows.place(second)}: duplicate of {rows.unit} {rows.lines[first]} ({row.carrier}, {row.origin} to "
            f"{row.dest}, {row.year}Q{row.quarter}); duplicates in all: {repeated.sum():,}. {NON_STOP} Then leave one "
            "row for each carrier, direction and quarter: delete copies, or add up passengers and take the mean fare "
            "weighted by passengers."
        )


def _refuse_connections(rows: Block) -> None:
    """Some tables say themselves that a row is no non-stop service."""
    for column in ("nonstop", "stops"):
        if column not in rows:
            continue
        connecting = _connecting(rows, column)
        # A label that says nothing plain leaves the number behind it to decide.
        connecting = np.where(np.isnan(connecting), _connecting(rows.unlabelled(column), column), connecting)
        rows.refuse(connecting == 1, column, NON_STOP)
        rows.refuse(np.isnan(connecting), column, f"Give 1 or 0, or remove the column. {NON_STOP}")


def _connecting(rows: Block, column: str) -> np.ndarray:
    """1 or 0 by row, and NaN where the cell does not say."""
    cells = rows.text(column, spelling.code)
    verdicts = []
    for cell in cells.categories:
        amount = spelling.TRUTH_VALUES.get(cell, spelling.number(cell, rows.header.decimal or "."))
        if amount is not None:
            verdicts.append(float(amount == 0 if column == "nonstop" else amount > 0))
        elif spelling.is_missing(cell) or re.fullmatch(r"NON.?STOP|DIRECT|NONE|NO STOPS?", cell):
            verdicts.append(0.0)
        else:
            verdicts.append(1.0 if re.match(r"CONNECT|INDIRECT|(ONE|TWO|[1-9]\+?).?STOP", cell) else np.nan)
    return np.array(verdicts)[cells.codes]
