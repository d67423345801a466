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
    departures = routes.rename(columns={"origin": "airport", "dest": "other"})
    arrivals = routes.rename(columns={"dest": "airport", "origin": "other"})
    ends = pd.concat([departures, arrivals])
    shares = (ends.groupby("airport").passengers.sum() / ends.passengers.sum()).sort_values(ascending=False)
    return _unknown_airports(shares, known, table) + _lost_service(ends, shares, sampled)


def _unknown_airports(shares: pd.Series, known: Collection[str], table: str) -> list[str]:
    unknown = shares[(shares >= BUSY) & ~shares.index.isin([*known, *OFFSHORE])]
    if unknown.empty:
        return []
    listed = some(f"{airport} ({share:.1%} of passengers)" for airport, share in unknown.items())
    return [
        f"{table} does not know these busy airports, so their routes are no markets: {listed}. "
        "Add them to the table in inputs.airports, or correct the codes."
    ]


def _lost_service(ends: pd.DataFrame, shares: pd.Series, sampled: Collection[str]) -> list[str]:
    served = ends.groupby(["airport", "year", "quarter"]).other.nunique().unstack(["year", "quarter"], fill_value=0)
    peak = served.sort_index(axis=1).cummax(axis=1)
    sizeable = (peak >= SIZEABLE_ROUTES) | (peak > 0).mul(shares >= 5 * BUSY, axis=0)
    busiest_first = [airport for airport in shares.index if airport in sampled]
    lost = (sizeable & (served == 0)).reindex(busiest_first)
    losses = [f"{code} in {spans(row.index[row])}" for code, row in lost.iterrows() if row.any()]
    if not losses:
        return []
    return [
        f"These sample airports lose all service: {some(losses, 12, '; ')}. "
        "Check that no carrier is missing there and that the airport's code has not changed."
    ]
