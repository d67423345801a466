"""A table of airports with their metropolitan areas and coordinates."""

from pathlib import Path

import numpy as np
import pandas as pd

from latent_entry.industries.airlines.reading.codes import airport_codes
from latent_entry.reading import spelling, table
from latent_entry.reading.header import Layout

CONTIGUOUS = frozenset(
    "AL AR AZ CA CO CT DC DE FL GA IA ID IL IN KS KY LA MA MD ME MI MN MO MS MT "  # noqa: SIM905
    "NC ND NE NH NJ NM NV NY OH OK OR PA RI SC SD TN TX UT VA VT WA WI WV WY".split()
)
ELSEWHERE = frozenset({"AK", "HI", "PR", "VI", "GU", "AS", "MP", "TT"})
LAYOUT = Layout(
    what="an airport table",
    required={name: (name,) for name in ("airport", "state", "cbsa", "latitude", "longitude")},
    optional={"cbsa_2009": ("cbsa_2009",)},
    remedy="Give inputs.airports the columns airport, state, cbsa, latitude and longitude.",
)


def read_airports(path: Path) -> pd.DataFrame:
    """airport, state, cbsa, cbsa_2009, latitude, longitude. An airport in no metro has the code 0."""
    rows = table.read(path, LAYOUT)
    states = "|".join(sorted(CONTIGUOUS | ELSEWHERE))
    airports = pd.DataFrame(
        {
            "airport": airport_codes(rows, "airport").astype(str),
            "state": rows.codes("state", states, "a state's postal code, such as GA").astype(str),
            "latitude": rows.numbers("latitude"),
            "longitude": rows.numbers("longitude"),
        }
    )
    for name in ("cbsa", "cbsa_2009"):
        column = name if name in rows else "cbsa"
        codes = rows.numbers(column, missing=("", "NA"))
        wrong = (codes < 10_000) | (codes > 99_999) | (codes % 1 > 0)
        rows.refuse(wrong, column, "Give the metro's five-digit code, or nothing for an airport outside metros.")
        airports[name] = np.nan_to_num(codes).astype(np.int64)
    as_written = pd.Series(rows.text("airport", spelling.code))
    rows.refuse(as_written.duplicated().to_numpy(), "airport", "That is a duplicate: keep one row.")
    contiguous = airports.state.isin(CONTIGUOUS)
    for column, low, high in (("latitude", 20, 55), ("longitude", -130, -60)):
        rows.refuse(
            (contiguous & ~airports[column].between(low, high)).to_numpy(),
            column,
            "That is outside the contiguous states. Give decimal degrees, negative in the west.",
        )
    airports = airports.drop_duplicates("airport")  # A renamed airport may be listed under both of its codes.
    return airports.sort_values("airport", ignore_index=True)
