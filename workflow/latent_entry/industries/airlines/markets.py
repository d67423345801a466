"""From routes to entry markets, potential entrants and demand rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from geographiclib.geodesic import Geodesic

from latent_entry.errors import InputError
from latent_entry.industries.airlines import network
from latent_entry.industries.airlines.network import PAIR, PERIOD

METRES_PER_MILE = 1609.344


@dataclass(frozen=True)
class Sample:
    """The study's tables. `market` numbers the rows of `markets`, and `firm` the airlines, others last."""

    markets: pd.DataFrame
    """market, route, year, quarter, airport1, airport2, size (people), distance (miles)."""
    entrants: pd.DataFrame
    """A row for each market and airline: potential, entered, lagged, hub_size, presence, activity."""
    products: pd.DataFrame
    """Directional demand rows: market, firm, airline, origin, dest, passengers, fare and the shares."""
    restrictions: pd.DataFrame
    """step, unit, dropped, remaining."""
    selected_airports: int
    """Airports of the largest metros, served or not."""
    candidate_pairs: int
    """Pairs that are served or have a history, before markets without a potential entrant are excluded."""
    warnings: list[str]


def build_sample(
    routes: pd.DataFrame,
    airports: pd.DataFrame,
    history: pd.DataFrame,
    airlines: Mapping[str, Any],
    min_quarters: int,
    previous_routes: pd.DataFrame | None = None,
    origin: str = "the route table",
) -> Sample:
    """Apply the paper's definitions.

    With `previous_routes` (the quarter before the sample, possibly empty) entrants get last quarter's
    service as `lagged`, and a first quarter without one is dropped. `origin` names the routes in messages.
    """
    names = network.airline_names(airlines)
    steps = _Steps()
    steps.add("Carrier rows in the sample's quarters", "rows", len(routes))
    grouped = network.group_routes(routes, airlines)
    steps.add("Carriers merged into airline groups", "rows", len(grouped))
    served = network.service(grouped)
    rows = grouped[grouped["origin"].isin(airports["airport"]) & grouped["dest"].isin(airports["airport"])]
    steps.add("An endpoint outside the largest metros", "rows", len(rows))

    markets = _candidate_markets(rows, routes, airports, history, min_quarters, steps)
    candidate_pairs = len(markets.drop_duplicates(PAIR))
    entrants = _entrant_columns(markets, served, len(names), airlines["hubs_exclude_route"])
    keep = entrants["potential"][:, :-1].any(axis=1)
    steps.add("No player is a potential entrant", "markets", keep.sum())
    if previous_routes is not None:
        before = network.service(network.group_routes(pd.concat([previous_routes, routes]), airlines))
        before = before.assign(year=before["year"] + before["quarter"] // 4, quarter=before["quarter"] % 4 + 1)
        entrants["lagged"] = network.serves(before, markets, len(names))
        keep &= pd.MultiIndex.from_frame(markets[PERIOD]).isin(pd.MultiIndex.from_frame(before[PERIOD]))
        steps.add("The previous quarter is not observed", "markets", keep.sum())
        if not keep.any():
            raise InputError(
                f"{origin}: entry.dynamic needs the previous quarter's service, which no market of the sample has. "
                "Extend the sample by a quarter."
            )
    _check_entry(entrants["entered"][keep], entrants["potential"][keep], names, origin)

    markets = _describe_markets(markets[keep].reset_index(drop=True), airports)
    long = pd.DataFrame(
        {
            "market": np.repeat(markets["market"].to_numpy(), len(names)),
            "firm": np.tile(np.arange(len(names)), len(markets)),
            "airline": np.tile(names, len(markets)),
        }
        | {column: values[keep].ravel() for column, values in entrants.items()}
    )
    products = _demand_rows(rows, markets, names, origin)
    steps.add("Outside the entry markets", "rows", len(products))
    warnings = network.absent_carriers(routes, airlines)
    return Sample(markets, long, products, steps.table(), airports["airport"].nunique(), candidate_pairs, warnings)


class _Steps:
    def __init__(self) -> None:
        self._rows: list[tuple[str, str, int, int]] = []
        self._last: dict[str, int] = {}

    def add(self, step: str, unit: str, remaining: int) -> None:
        self._rows.append((step, unit, self._last.get(unit, remaining) - remaining, remaining))
        self._last[unit] = remaining

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(self._rows, columns=["step", "unit", "dropped", "remaining"])
        return table.sort_values("unit", kind="stable", ignore_index=True)


def _candidate_markets(
    rows: pd.DataFrame,
    routes: pd.DataFrame,
    airports: pd.DataFrame,
    history: pd.DataFrame,
    min_quarters: int,
    steps: _Steps,
) -> pd.DataFrame:
    codes, periods = airports["airport"].unique(), routes[PERIOD].drop_duplicates()
    steps.add(
        "All pairs of sample airports, by quarter",
        "markets",
        len(codes) * (len(codes) - 1) // 2 * len(periods),
    )
    regular = history[
        (history["quarters"] >= min_quarters) & history["origin"].isin(codes) & history["dest"].isin(codes)
    ]
    regular = regular[["origin", "dest"]].set_axis(PAIR, axis=1).merge(periods, how="cross")
    keys = [*PERIOD, *PAIR]
    markets = pd.concat([rows[keys], regular[keys]]).drop_duplicates().sort_values(keys, ignore_index=True)
    steps.add("Served neither then nor regularly in the history", "markets", len(markets))
    return markets


def _entrant_columns(
    markets: pd.DataFrame, served: pd.DataFrame, firms: int, exclude_route: bool
) -> dict[str, np.ndarray]:
    """Each as markets × firms."""
    hubs = network.hub_sizes(served, firms)
    entered = network.serves(served, markets, firms)
    ends = np.array([network.look_up(hubs, markets[[*PERIOD, end]]) for end in PAIR])
    whole_network = network.look_up(hubs.groupby(PERIOD).sum(), markets[PERIOD])
    # Decided before the route is left out: otherwise an entrant could fail to be a potential entrant.
    potential = (ends > 0).all(axis=0)
    if exclude_route:
        ends, whole_network = ends - entered, whole_network - 2 * entered
    return {
        "potential": potential,
        "entered": entered,
        "hub_size": ends.sum(axis=0),
        "presence": ends.sum(axis=0) / np.maximum(whole_network, 1),
        "activity": (ends / np.maximum(ends.sum(axis=2, keepdims=True), 1)).sum(axis=0),
    }


def _check_entry(entered: np.ndarray, potential: np.ndarray, names: Sequence[str], origin: str) -> None:
    for firm, name in enumerate(names[:-1]):
        if not entered[:, firm].any():
            raise InputError(
                f"{origin}: the group {name} serves no market of the sample. Correct its carriers in "
                "airlines.groups or remove it, or widen sample.metros."
            )
    if not (potential & ~entered)[:, :-1].any():
        raise InputError(
            f"{origin}: every potential entrant enters, so there is no entry decision to explain. "
            "Widen sample.metros or lower sample.history.min_quarters."
        )


def _describe_markets(markets: pd.DataFrame, airports: pd.DataFrame) -> pd.DataFrame:
    population = airports.set_index(["year", "airport"])[["population"]].astype(float)
    first, second = (network.look_up(population, markets[["year", end]])[:, 0] for end in PAIR)
    places = airports.drop_duplicates("airport").set_index("airport")
    at = dict(zip(places.index, zip(places["latitude"], places["longitude"], strict=True), strict=True))
    route, pairs = pd.MultiIndex.from_frame(markets[PAIR]).factorize(sort=True)
    metres = np.array([Geodesic.WGS84.Inverse(*at[one], *at[other])["s12"] for one, other in pairs])
    numbers = pd.DataFrame({"market": np.arange(len(markets)), "route": route})
    return numbers.join(markets).assign(size=np.sqrt(first * second), distance=metres[route] / METRES_PER_MILE)


def _demand_rows(rows: pd.DataFrame, markets: pd.DataFrame, names: Sequence[str], origin: str) -> pd.DataFrame:
    rows = rows.merge(markets[["market", *PERIOD, *PAIR, "size"]], on=[*PERIOD, *PAIR])
    rows = rows.sort_values(["market", "origin", "firm"], ignore_index=True)
    share = rows["passengers"] / rows["size"]
    inside = share.groupby([rows["market"], rows["origin"]]).transform("sum")
    if (inside >= 1).any():
        worst = rows.loc[inside.idxmax()]
        raise InputError(
            f"{origin}: shares add to {inside.max():.3g} on {worst['origin']} to {worst['dest']} in "
            f"{worst['year']}Q{worst['quarter']}, where the market has {worst['size']:,.0f} people. They must add "
            "to less than 1. Check that passengers are scaled only once and that populations are in persons."
        )
    rows = rows.assign(
        airline=np.array(names)[rows["firm"]],
        direction=(rows["origin"] != rows["airport1"]).astype(int),
        share=share,
        within_share=share / inside,
        outside_share=1 - inside,
    )
    keys = ["market", "direction", "firm", "airline", *PERIOD, "origin", "dest"]
    return rows[[*keys, "passengers", "fare", "share", "within_share", "outside_share"]]
