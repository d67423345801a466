"""Route tables that have one row for an airport pair, where demand needs one for each direction."""

import numpy as np
import pandas as pd

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading.routes import KEYS
from latent_entry.industries.airlines.sources.periods import spans


def check_directions(routes: pd.DataFrame, file: str) -> list[str]:
    """A warning about the quarters in which most rows have no return."""
    alone = pd.Series(~_has_return(routes), index=routes.index)
    share = alone.groupby([routes.year, routes.quarter]).mean()
    if not (share > 0.5).any():
        return []
    return [
        f"{file} has one direction only for {alone.sum():,} of its {len(routes):,} rows, and for most in "
        f"{spans(share.index[share > 0.5])}. Demand and profits need both directions. Set sample.one_direction to "
        "split if a row adds up both, or to copy if it holds the passengers of each."
    ]


def spread(routes: pd.DataFrame, how: str, file: str) -> pd.DataFrame:
    """Each row once a direction, with half its passengers (`split`) or all of them (`copy`)."""
    both = _has_return(routes)
    if both.any():
        row = routes[both].iloc[0]
        raise InputError(
            f"sample.one_direction is {how}, but {file} has both directions of {row.origin}-{row.dest} for "
            f"{row.carrier} in {row.year}Q{row.quarter}. Give one row for each pair, or set it to keep."
        )
    each = routes.assign(passengers=routes.passengers / (2 if how == "split" else 1))
    return pd.concat([each, _reversed(each)]).sort_values(KEYS, ignore_index=True)


def _reversed(routes: pd.DataFrame) -> pd.DataFrame:
    return routes.assign(origin=routes.dest, dest=routes.origin)


def _has_return(routes: pd.DataFrame) -> np.ndarray:
    returns = pd.MultiIndex.from_frame(_reversed(routes)[KEYS])
    return np.asarray(pd.MultiIndex.from_frame(routes[KEYS]).isin(returns))
