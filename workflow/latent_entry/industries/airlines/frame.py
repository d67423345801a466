"""The sample as the long frame that `Model` reads: a row for each direction of a market and each airline."""

import numpy as np
import pandas as pd

from latent_entry.industries.airlines.panel import DOLLARS
from latent_entry.industries.airlines.specification import COLUMNS


def build_frame(markets: pd.DataFrame, entrants: pd.DataFrame, products: pd.DataFrame) -> pd.DataFrame:
    """Prices are in hundreds of dollars, and distance in thousands of miles. The last airline is no player."""
    ends = markets[["airport1", "airport2"]].astype(str)
    markets = markets.assign(pair=ends["airport1"] + "-" + ends["airport2"], distance=markets["distance"] / 1000)
    ways = [ends.set_axis(names, axis=1) for names in (["origin", "dest"], ["dest", "origin"])]
    ways = [markets.join(way).assign(direction=number) for number, way in enumerate(ways)]
    places = pd.concat(ways).astype(dict.fromkeys(["pair", "origin", "dest", *ends], "category"))

    airline = pd.Categorical(entrants["airline"], entrants["airline"].unique(), ordered=True)
    entrants = entrants.assign(airline=airline, player=entrants["firm"] < entrants["firm"].max())
    if "lagged" in entrants:
        incumbents = entrants[entrants["player"]].groupby("market")["lagged"].mean()
        entrants = entrants.assign(incumbents=entrants["market"].map(incumbents))
    keys = ["market", "direction", "firm"]
    frame = places.merge(entrants).merge(products[[*keys, "share", "fare"]], how="left").sort_values(keys)
    frame = frame.assign(
        market_ids=2 * frame["market"] + frame["direction"],
        firm_ids=frame["airline"],
        nesting_ids=np.int8(0),
        shares=frame["share"].fillna(0),
        prices=frame["fare"] / DOLLARS,
        distance_sq=frame["distance"] ** 2,
        intercept=np.int8(1),
    )
    return frame[[name for name in COLUMNS if name in frame]].reset_index(drop=True)
