"""Descriptive statistics of the sample."""

from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import Booleans
from latent_entry.industries.airlines.panel import MarketPanel


def _averages(panel: MarketPanel, chosen: Booleans) -> dict[str, float]:
    markets = panel.markets[chosen]
    return {
        "markets": len(markets),
        "share": len(markets) / len(panel.markets),
        "size": markets["size"].mean(),
        "distance": markets["distance"].mean(),
    }


def entrant_distribution(panel: MarketPanel) -> pd.DataFrame:
    """Markets by the number of players that enter."""
    counts = panel.wide("entered")[:-1].sum(axis=0)
    return pd.DataFrame({"entrants": count, **_averages(panel, counts == count)} for count in range(counts.max() + 1))


def entry_frequency(panel: MarketPanel) -> pd.DataFrame:
    rows = zip(panel.airlines, panel.wide("entered"), panel.wide("potential"), strict=True)
    return pd.DataFrame(
        {"airline": airline, **_averages(panel, entered), "potential": potential.sum()}
        for airline, entered, potential in rows
    )


def sample_counts(panel: MarketPanel, products: pd.DataFrame) -> dict[str, Any]:
    markets = panel.markets
    periods = markets[["year", "quarter"]].drop_duplicates()
    return {
        "airlines": panel.airlines,
        "quarters": [f"{year}Q{quarter}" for year, quarter in periods.itertuples(index=False)],
        "markets": len(markets),
        "pairs": markets["route"].nunique(),
        "airports": len(np.union1d(markets["airport1"], markets["airport2"])),
        "potential_entrants": panel.wide("potential")[:-1].sum(),
        "demand_rows": len(products),
        "mean_size": markets["size"].mean(),
        "mean_distance": markets["distance"].mean(),
        "mean_fare": products["fare"].mean(),
    }
