"""Airline groups and their networks: service, hub sizes and presence."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

PERIOD = ["year", "quarter"]
PAIR = ["airport1", "airport2"]


def airline_names(airlines: Mapping[str, Any]) -> list[str]:
    """The players, then the group of all other carriers."""
    return [*(group["name"] for group in airlines["groups"]), airlines["others"]]


def between(routes: pd.DataFrame, airports: pd.DataFrame) -> pd.DataFrame:
    """The rows with both ends among the airports."""
    return routes[routes["origin"].isin(airports["airport"]) & routes["dest"].isin(airports["airport"])]


def group_routes(routes: pd.DataFrame, airlines: Mapping[str, Any]) -> pd.DataFrame:
    """One row for each group, direction and quarter: passengers add up and fares are weighted by them.

    `firm` is the group's position in `airline_names`; `airport1` < `airport2` name the pair.
    """
    firm_of = {code: firm for firm, group in enumerate(airlines["groups"]) for code in group["carriers"]}
    carriers = routes["carrier"].replace(airlines.get("count_as", {}))
    firm = carriers.map(firm_of).fillna(len(airlines["groups"])).astype(int)
    rows = routes.assign(firm=firm, revenue=routes["passengers"] * routes["fare"])
    rows = rows.groupby([*PERIOD, "origin", "dest", "firm"], as_index=False)[["passengers", "revenue"]].sum()
    forward = rows["origin"] < rows["dest"]
    return rows.assign(
        fare=rows["revenue"] / rows["passengers"],
        airport1=rows["origin"].where(forward, rows["dest"]),
        airport2=rows["dest"].where(forward, rows["origin"]),
    ).drop(columns="revenue")


def service(grouped: pd.DataFrame) -> pd.DataFrame:
    """The pairs that each group serves in a quarter, in either direction."""
    return grouped[[*PERIOD, *PAIR, "firm"]].drop_duplicates()


def hub_sizes(served: pd.DataFrame, firms: int) -> pd.DataFrame:
    """Airports served from each airport: one row for each quarter and airport, one column a firm."""
    keys = [*PERIOD, "airport", "firm"]
    ends = pd.concat([served.rename(columns={end: "airport"})[keys] for end in PAIR])
    sizes = ends.groupby(keys).size().unstack("firm", fill_value=0)
    return sizes.reindex(columns=range(firms), fill_value=0)


def look_up(table: pd.DataFrame, keys: pd.DataFrame) -> np.ndarray:
    """The rows of `table` at `keys`, zero where it has none."""
    return table.reindex(pd.MultiIndex.from_frame(keys), fill_value=0).to_numpy()


def serves(served: pd.DataFrame, markets: pd.DataFrame, firms: int) -> np.ndarray:
    """Markets × firms: whether the firm serves the market."""
    result = np.zeros((len(markets), firms), dtype=bool)
    keys = [*PERIOD, *PAIR]
    position = pd.MultiIndex.from_frame(markets[keys]).get_indexer(pd.MultiIndex.from_frame(served[keys]))
    is_market = position >= 0
    firm = served["firm"].to_numpy(dtype=int)
    result[position[is_market], firm[is_market]] = True
    return result
