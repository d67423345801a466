"""Flights by operator, segment and month, for the sample's quarters and for the route history."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from latent_entry.errors import InputError
from latent_entry.simulation.airline.geography import great_circle_miles
from latent_entry.simulation.airline.industry import SimulatedIndustry
from latent_entry.simulation.airline.services import SURVEY_WEIGHT, Carriers

PASSENGERS_PER_FLIGHT = 100
COLUMNS = ["year", "month", "origin", "dest", "operator", "service_class", "departures", "passengers", "miles"]


def check_history(history: Mapping[str, int]) -> None:
    quarters = 4 * (history["last_year"] - history["first_year"] + 1)
    if history["min_quarters"] > quarters:
        raise InputError(
            f"sample.history.min_quarters: {history['min_quarters']} is more than the {quarters} quarters from "
            f"{history['first_year']} to {history['last_year']}. Lower it, or widen those years."
        )


def quarter_flights(
    services: pd.DataFrame, unserved: pd.DataFrame, year: int, quarter: int, min_departures: float
) -> pd.DataFrame:
    """The model's routes have a row a month. To keep the file small, other routes have one for the quarter."""
    rows = pd.concat([services, unserved[unserved["flown"]].assign(modelled=False)], ignore_index=True)
    passengers = SURVEY_WEIGHT * rows["tickets"]
    departures = np.ceil(np.maximum(passengers / PASSENGERS_PER_FLIGHT, max(min_departures, 3))).astype(int)
    rows = rows.assign(service_class="F", departures=departures, passengers=passengers)
    modelled = rows[rows["modelled"]]
    other = rows[~rows["modelled"]]
    parts = [
        modelled.assign(month=month, **{name: (modelled[name] + month) // 3 for name in ("departures", "passengers")})
        for month in range(3)
    ]
    parts.append(other.assign(month=np.arange(len(other)) % 3))
    # Charters and cancelled flights must not turn a through flight into non-stop service.
    through = unserved[~unserved["flown"]].assign(month=0, passengers=0)
    parts.append(through.assign(service_class="L", departures=int(min_departures) + 1))
    parts.append(through.assign(service_class="F", departures=0))
    flights = pd.concat(parts, ignore_index=True)
    return flights.assign(year=year, month=flights["month"] + 3 * quarter - 2)[COLUMNS]


def history_flights(
    industry: SimulatedIndustry, history: Mapping[str, int], carriers: Carriers, rng: np.random.Generator
) -> pd.DataFrame:
    """Every pair of the industry meets the history rule, so being a market never depends on being entered.

    Some other pairs fall one quarter short of it.
    """
    geography = industry.geography
    needed = history["min_quarters"]
    window = np.arange(4 * history["first_year"], 4 * history["last_year"] + 4)
    in_sample = np.isin(window, [4 * year + quarter - 1 for year, quarter in industry.quarters])
    near_misses = geography.other_pairs[:, : 1 + geography.pairs.shape[1] // 50]
    parts = []
    for pairs, count in ((geography.pairs, needed), (near_misses, needed - 1)):
        # The sample's own quarters are used only if the history has too few others.
        chosen = np.argsort(rng.random((pairs.shape[1], len(window))) + in_sample, axis=1)[:, :count].ravel()
        origin, dest = pairs.repeat(count, axis=1)
        operator = carriers.sellers((origin + 3 * dest) % len(carriers.groups), origin + dest)
        columns = {
            "months": 3 * window[chosen] + rng.integers(3, size=len(chosen)),
            "operator": np.where(in_sample[chosen], carriers.commuter, operator),
        }
        parts.append(pd.DataFrame({"origin": origin, "dest": dest, "service_class": "F", **columns}))

    # Every month has scheduled service somewhere, and cargo on a pair that it must not lift over the rule.
    years = sorted({*(window // 4), *(year for year, _ in industry.quarters)})
    months = np.add.outer(12 * np.array(years), np.arange(12)).ravel()
    remote = geography.sampled, geography.sampled + 1
    freight = near_misses[:, 0] if near_misses.size else remote
    for (origin, dest), carrier, kind in ((remote, carriers.commuter, "F"), (freight, carriers.cargo, "G")):
        parts.append(
            pd.DataFrame({"months": months}).assign(origin=origin, dest=dest, operator=carrier, service_class=kind)
        )

    rows = pd.concat(parts, ignore_index=True)
    return rows.assign(
        year=rows["months"] // 12,
        month=rows["months"] % 12 + 1,
        departures=60,
        passengers=60 * PASSENGERS_PER_FLIGHT * (rows["service_class"] == "F"),
        miles=great_circle_miles(geography.airports, rows["origin"].to_numpy(), rows["dest"].to_numpy()),
    )[COLUMNS]
