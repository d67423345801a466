"""Warnings about airports on which the routes and the airport table disagree, as after a change of code."""

from collections.abc import Collection

import pandas as pd

from latent_entry.industries.airlines.sources.periods import spans
from latent_entry.industries.airlines.sources.wording import some

BUSY = 0.002  # of all passengers' departures and arrivals
SIZEABLE_ROUTES = 3
# Outside the contiguous states, so no airport table needs them.
OFFSHORE = ("ANC", "BQN", "FAI", "GUM", "HNL", "ITO", "JNU", "KOA", "LIH", "OGG", "SJU", "STT", "STX")


def check_airports(routes: pd.DataFrame, known: Collection[str], sampled: Collection[str], table: str) -> list[str]:
    """`known` are all airports of the table named `table`, and `sampled` those of the sample."""
    ends = pd.concat(
        routes.rename(columns={here: "airport", there: "other"})
        for here, there in (("origin", "dest"), ("dest", "origin"))
    )
    shares = (ends.groupby("airport").passengers.sum() / ends.passengers.sum()).sort_values(ascending=False)
    warnings = []
    if len(unknown := shares[(shares >= BUSY) & ~shares.index.isin([*known, *OFFSHORE])]):
        listed = some(f"{airport} ({share:.1%} of passengers)" for airport, share in unknown.items())
        warnings.append(
            f"{table} does not know these busy airports, so their routes are no markets: {listed}. "
            "Add them to the table in inputs.airports, or correct the codes."
        )
    served = ends.groupby(["airport", "year", "quarter"]).other.nunique().unstack(["year", "quarter"], fill_value=0)
    peak = served.sort_index(axis=1).cummax(axis=1)
    sizeable = (peak >= SIZEABLE_ROUTES) | (peak > 0).mul(shares >= 5 * BUSY, axis=0)
    lost = (sizeable & (served == 0)).reindex([airport for airport in shares.index if airport in sampled])
    if listed := some((f"{code} in {spans(row.index[row])}" for code, row in lost.iterrows() if row.any()), 12, "; "):
        warnings.append(
            f"These sample airports lose all service: {listed}. "
            "Check that no carrier is missing there and that the airport's code has not changed."
        )
    return warnings
