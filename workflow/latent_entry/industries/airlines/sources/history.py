"""In how many quarters of the history each airport pair was served."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from latent_entry.errors import InputError
from latent_entry.industries.airlines.sources.periods import Quarter, spans


def quarters(history: Mapping[str, int]) -> set[Quarter]:
    years = range(history["first_year"], history["last_year"] + 1)
    return {(year, quarter) for year in years for quarter in (1, 2, 3, 4)}


def count_quarters(service: pd.DataFrame, history: Mapping[str, int]) -> pd.DataFrame:
    """origin, dest, quarters, from rows of year, quarter, origin, dest in either direction."""
    years = range(history["first_year"], history["last_year"] + 1)
    # A year at a time, because T-100 has millions of rows in all.
    counts = pd.concat(_count_in_year(service[service.year == year]) for year in years)
    return counts.groupby(["origin", "dest"], as_index=False).quarters.sum()


def _count_in_year(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows[rows.origin != rows.dest]
    forward = rows.origin < rows.dest
    pairs = pd.DataFrame(
        {
            "origin": rows.origin.where(forward, rows.dest),
            "dest": rows.dest.where(forward, rows.origin),
            "quarters": rows.quarter,
        }
    )
    return pairs.groupby(["origin", "dest"], as_index=False).quarters.nunique().astype({"quarters": np.int64})


def check_coverage(covered: Iterable[Quarter], history: Mapping[str, int], source: str) -> tuple[int, list[str]]:
    """The number of the history's quarters that the data cover, and a warning about the others."""
    needed = history["min_quarters"]
    window = quarters(history)
    absent = window - set(covered)
    count = len(window) - len(absent)
    if not absent:
        return count, []
    years = f"{history['first_year']}-{history['last_year']}"
    gap = f"{source} covers {count} of the {len(window)} quarters of the history ({years}) and lacks {spans(absent)}"
    if count < needed:
        raise InputError(
            f"{gap}, so no route can reach min_quarters ({needed}). Set sample.history to years that the data "
            "cover, with min_quarters in proportion: the paper asks for half of the quarters."
        )
    return count, [f"{gap}. A route still needs {needed} served quarters: consider changing sample.history."]
