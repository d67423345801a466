"""A counterfactual's tables in the airline study's terms, and the routes that show what a real merger did."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.errors import InputError
from latent_entry.industries.airlines.network import PAIR, PERIOD
from latent_entry.industries.airlines.sources.periods import Quarter, spans
from latent_entry.industries.airlines.sources.route_table import quarters_of, within

# A party serves a pair if it flew there in two of the sample's last four quarters.
QUARTERS_BEFORE = 4
SERVED = 2


def with_coordinates(routes: pd.DataFrame, airports: pd.DataFrame) -> pd.DataFrame:
    places = airports.drop_duplicates("airport").set_index("airport")
    routes = routes.copy()
    position = routes.columns.get_loc("airport2") + 1
    for end in ("2", "1"):
        for axis in ("longitude", "latitude"):
            routes.insert(position, axis + end, routes[f"airport{end}"].map(places[axis]))
    return routes


def pair_panel(
    routes: pd.DataFrame,
    airlines: Mapping[str, Any],
    merging: Sequence[str],
    sample: Sequence[Quarter],
    after: Sequence[Quarter],
) -> pd.DataFrame:
    """By airport pair and quarter, for the pairs that two parties served before the merger and those that none did.

    It is the panel that `jobs.retrospective` reads, from the sample's first quarter to the last one `after`. The
    outcomes are the `log_fare` of all carriers, and how many `carriers` fly.
    """
    held = quarters_of(routes)
    absent = set(after) - held
    if absent:
        raise InputError(f"merger.after: the route table has no rows for {spans(absent)}; it covers {spans(held)}.")
    quarters = sorted(quarter for quarter in held if sample[0] <= quarter <= after[-1])
    before = sample[-QUARTERS_BEFORE:]
    rows = within(routes, quarters)
    rows = rows.astype(dict.fromkeys(["origin", "dest", "carrier"], str))
    parties = [group for group in airlines["groups"] if group["name"] in merging]
    party_of = {code: group["name"] for group in parties for code in group["carriers"]}
    rows["airport1"] = np.minimum(rows["origin"], rows["dest"])
    rows["airport2"] = np.maximum(rows["origin"], rows["dest"])
    rows = rows.assign(
        pair=rows.groupby(PAIR).ngroup(),
        period=rows.groupby(PERIOD).ngroup(),
        party=rows["carrier"].replace(airlines["count_as"]).map(party_of),
        revenue=rows["passengers"] * rows["fare"],
    )
    stages = np.array(["before" if one in before else "after" if one in after else "other" for one in quarters])
    flown = rows[stages[rows["period"]] == "before"].groupby(["pair", "party"])["period"].nunique()
    parties_serving = (flown >= min(SERVED, len(before))).groupby("pair").sum()
    panel = rows.groupby(["pair", "period"], as_index=False).agg(
        revenue=("revenue", "sum"), passengers=("passengers", "sum"), carriers=("carrier", "nunique")
    )
    count = panel["pair"].map(parties_serving).fillna(0)
    panel = panel.assign(
        label=np.array([f"{year}Q{quarter}" for year, quarter in quarters])[panel["period"]],
        stage=stages[panel["period"]],
        overlap=count > 1,
        log_fare=np.log(panel["revenue"] / panel["passengers"]),
    )
    return panel.loc[count != 1, ["pair", "period", "label", "stage", "overlap", "log_fare", "carriers"]]
