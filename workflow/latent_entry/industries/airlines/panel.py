"""The sample's tables as arrays with markets along the last axis."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats, Integers

DOLLARS = 100.0  # Prices, costs and profits are in hundreds of dollars.


@dataclass(frozen=True)
class MarketPanel:
    """`markets` and `entrants` as in `RouteSample`. The last airline is the group of others."""

    markets: pd.DataFrame
    entrants: pd.DataFrame

    @cached_property
    def airlines(self) -> list[str]:
        return list(self.entrants["airline"].iloc[: len(self.entrants) // len(self.markets)])

    @property
    def players(self) -> int:
        return len(self.airlines) - 1

    def wide(self, column: str) -> Floats:
        """Airlines × markets."""
        return np.ascontiguousarray(self.entrants[column].to_numpy().reshape(len(self.markets), -1).T)

    @cached_property
    def periods(self) -> Integers:
        return np.unique(4 * self.markets["year"] + self.markets["quarter"], return_inverse=True)[1]


def cost_shifters(panel: MarketPanel) -> dict[str, Floats]:
    """Airlines × markets. Distance is in thousands of miles."""
    distance = np.tile(panel.markets["distance"].to_numpy() / 1000, (len(panel.airlines), 1))
    return {"distance": distance, "distance_sq": distance**2}


def characteristics(panel: MarketPanel) -> dict[str, Floats]:
    """Airlines × markets."""
    return {**cost_shifters(panel), "presence": panel.wide("presence")}
