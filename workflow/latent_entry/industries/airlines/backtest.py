"""The route table as a yearly panel of airport pairs, in which the backtest looks for entries and exits."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from latent_entry.industries.airlines.carriers import TAKEOVERS
from latent_entry.industries.airlines.markets import pair_miles
from latent_entry.industries.airlines.network import PAIR, between
from latent_entry.industries.airlines.panel import DOLLARS

QUARTERS = 4


def yearly_panel(
    routes: pd.DataFrame, airports: pd.DataFrame, count_as: Mapping[str, str], horizon: int, one_direction: str = "keep"
) -> pd.DataFrame:
    """A row for each pair, year and carrier. Every carrier is a firm of its own, whatever the study's groups.

    A pair's year is left out unless all its carriers flew in all four quarters. Shares are those of one direction in
    one quarter, as in the study, and `size` counts both directions.
    """
    rows = between(routes, airports).astype({"origin": str, "dest": str, "carrier": str})
    rows = rows.assign(
        airport1=np.minimum(rows["origin"], rows["dest"]),
        airport2=np.maximum(rows["origin"], rows["dest"]),
        firm_ids=rows["carrier"].replace(dict(count_as)),
        passengers=rows["passengers"] * (2 if one_direction == "copy" else 1),
    )
    rows["revenue"] = rows["passengers"] * rows["fare"]
    panel = rows.groupby([*PAIR, "year", "firm_ids"], as_index=False).agg(
        quarters=("quarter", "nunique"), passengers=("passengers", "sum"), revenue=("revenue", "sum")
    )
    settled = panel.groupby([*PAIR, "year"])["quarters"].transform("min") == QUARTERS
    panel = panel[settled].reset_index(drop=True)

    if panel.empty:
        return panel
    route, pairs = pd.MultiIndex.from_frame(panel[PAIR]).factorize()
    size = 2 * np.sqrt(_population(panel, "airport1", airports) * _population(panel, "airport2", airports))
    return panel[["year", "firm_ids"]].assign(
        pair=panel["airport1"] + "-" + panel["airport2"],
        market_ids=panel.groupby([*PAIR, "year"]).ngroup(),
        parent=_parents(panel, horizon),
        nesting_ids=0,
        shares=panel["passengers"] / QUARTERS / size,
        prices=panel["revenue"] / panel["passengers"] / DOLLARS,
        size=size,
        distance=pair_miles(pairs, airports)[route] / 1000,
    )


def _parents(panel: pd.DataFrame, horizon: int) -> pd.Series:
    """The carrier that owns each row's within the horizon. A change of code after a merger is no entry or exit."""
    parents = panel["firm_ids"]
    for takeover in TAKEOVERS:
        bought = (parents == takeover.ended) & (takeover.closed[0] <= panel["year"] + horizon)
        parents = parents.mask(bought, takeover.survivor)
    return parents


def _population(panel: pd.DataFrame, end: str, airports: pd.DataFrame) -> np.ndarray:
    """Of the nearest year that the study has. Nearly everyone chooses the outside good, so the size matters little."""
    by_year = airports.pivot(index="airport", columns="year", values="population").astype(float)
    by_year = by_year.ffill(axis=1).bfill(axis=1)
    years = np.abs(panel["year"].to_numpy()[:, None] - by_year.columns.to_numpy()).argmin(axis=1)
    return by_year.to_numpy()[by_year.index.get_indexer(panel[end]), years]
