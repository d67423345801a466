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


def absent_carriers(routes: pd.DataFrame, airlines: Mapping[str, Any]) -> list[str]:
    """A warning about codes in the settings that match no row, and so have no effect."""
    present, count_as = set(routes["carrier"].unique()), airlines.get("count_as", {})
    grouped = [code for group in airlines["groups"] for code in group["carriers"]]
    counted = {target for code, target in count_as.items() if code in present}
    absent = {
        "airlines.groups": [code for code in grouped if code not in present | counted],
        "airlines.count_as": sorted({*count_as, *(set(count_as.values()) - set(grouped))} - present),
    }
    listed = "; ".join(f"{', '.join(codes)} in {key}" for key, codes in absent.items() if codes)
    return [f"These carriers have no route in the sample's quarters: {listed}. Check their codes."] if listed else []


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
    ends = pd.concat([served.rename(columns={end: "airport"})[[*PERIOD, "airport", "firm"]] for end in PAIR])
    sizes = ends.groupby([*PERIOD, "airport", "firm"]).size().unstack("firm", fill_value=0)
    return sizes.reindex(columns=range(firms), fill_value=0)


def look_up(table: pd.DataFrame, keys: pd.DataFrame) -> np.ndarray:
    """The rows of `table` at `keys`, zero where it has none."""
    return table.reindex(pd.MultiIndex.from_frame(keys), fill_value=0).to_numpy()


def serves(served: pd.DataFrame, markets: pd.DataFrame, firms: int) -> np.ndarray:
    """Markets × firms: whether the firm serves the market."""
    result = np.zeros((len(markets), firms), dtype=bool)
    keys = [*PERIOD, *PAIR]
    position = pd.MultiIndex.from_frame(markets[keys]).get_indexer(pd.MultiIndex.from_frame(served[keys]))
    result[position[position >= 0], served["firm"].to_numpy(dtype=int)[position >= 0]] = True
    return result
