"""From routes to entry markets, potential entrants and demand rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from geographiclib.geodesic import Geodesic

from latent_entry.errors import InputError
from latent_entry.industries.airlines import network
from latent_entry.industries.airlines.groups import Grouping, settle_groups
from latent_entry.industries.airlines.network import PAIR, PERIOD

METRES_PER_MILE = 1609.344


@dataclass(frozen=True)
class RouteSample:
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
    grouping: Grouping
    """The players, which `airlines.groups: auto` leaves to the sample, and warnings about them."""

    @property
    def warnings(self) -> list[str]:
        return self.grouping.warnings


def build_sample(
    routes: pd.DataFrame,
    airports: pd.DataFrame,
    history: pd.DataFrame,
    airlines: Mapping[str, Any],
    min_quarters: int,
    previous_routes: pd.DataFrame | None = None,
    origin: str = "the route table",
) -> RouteSample:
    """Apply the paper's definitions.

    With `previous_routes` (the quarter before the sample, possibly empty) entrants get last quarter's
    service as `lagged`, and a first quarter without one is dropped. `origin` names the routes in messages.
    """
    earlier_codes = () if previous_routes is None else previous_routes["carrier"].unique()
    grouping = settle_groups(routes, airports, airlines, earlier_codes)
    airlines = {**airlines, "groups": grouping.groups}
    names = network.airline_names(airlines)

    steps = _Restrictions()
    steps.add("Carrier rows in the sample's quarters", "rows", len(routes))
    grouped = network.group_routes(routes, airlines)
    steps.add("Carriers merged into airline groups", "rows", len(grouped))
    rows = network.between(grouped, airports)
    steps.add("An endpoint outside the largest metros", "rows", len(rows))

    markets = _candidate_markets(rows, routes, airports, history, min_quarters, steps)
    candidate_pairs = len(markets.drop_duplicates(PAIR))
    entrants = _entrant_columns(markets, network.service(grouped), len(names), airlines["hubs_exclude_route"])
    keep = entrants["potential"][:, :-1].any(axis=1)
    steps.add("No player is a potential entrant", "markets", keep.sum())
    if previous_routes is not None:
        lagged = _lagged_service(pd.concat([previous_routes, routes]), airlines)
        entrants["lagged"] = network.serves(lagged, markets, len(names))
        keep &= pd.MultiIndex.from_frame(markets[PERIOD]).isin(pd.MultiIndex.from_frame(lagged[PERIOD]))
        steps.add("The previous quarter is not observed", "markets", keep.sum())
        if not keep.any():
            raise InputError(
                f"{origin}: entry.dynamic needs the previous quarter's service, which no market of the sample has. "
                "Extend the sample by a quarter."
            )
    entrants = {column: values[keep] for column, values in entrants.items()}
    _check_entry(entrants["entered"], entrants["potential"], names, origin)

    markets = _describe_markets(markets[keep].reset_index(drop=True), airports)
    products = _demand_rows(rows, markets, names, origin)
    steps.add("Outside the entry markets", "rows", len(products))
    return RouteSample(
        markets=markets,
        entrants=_entrant_table(entrants, markets, names),
        products=products,
        restrictions=steps.table(),
        selected_airports=airports["airport"].nunique(),
        candidate_pairs=candidate_pairs,
        grouping=grouping,
    )


def _lagged_service(routes: pd.DataFrame, airlines: Mapping[str, Any]) -> pd.DataFrame:
    """Each quarter's service, dated a quarter later."""
    served = network.service(network.group_routes(routes, airlines))
    return served.assign(year=served["year"] + served["quarter"] // 4, quarter=served["quarter"] % 4 + 1)


def _entrant_table(columns: Mapping[str, np.ndarray], markets: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """A row for each market and airline, from arrays of markets × airlines."""
    keys = {
        "market": np.repeat(markets["market"].to_numpy(), len(names)),
        "firm": np.tile(np.arange(len(names)), len(markets)),
        "airline": np.tile(names, len(markets)),
    }
    return pd.DataFrame(keys | {column: values.ravel() for column, values in columns.items()})


class _Restrictions:
    """How many rows or markets each step drops."""

    def __init__(self) -> None:
        self._rows: list[tuple[str, str, int, int]] = []
        self._last: dict[str, int] = {}

    def add(self, step: str, unit: str, remaining: int) -> None:
        dropped = self._last.get(unit, remaining) - remaining
        self._rows.append((step, unit, dropped, remaining))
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
    steps: _Restrictions,
) -> pd.DataFrame:
    codes = airports["airport"].unique()
    periods = routes[PERIOD].drop_duplicates()
    pairs = len(codes) * (len(codes) - 1) // 2
    steps.add("All pairs of sample airports, by quarter", "markets", pairs * len(periods))
    regular = network.between(history[history["quarters"] >= min_quarters], airports)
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
        ends = ends - entered
        whole_network = whole_network - 2 * entered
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
                "airlines.groups or remove it, set airlines.groups: auto, or widen sample.metros."
            )
    if not (potential & ~entered)[:, :-1].any():
        raise InputError(
            f"{origin}: every potential entrant enters, so there is no entry decision to explain. "
            "Widen sample.metros or lower sample.history.min_quarters."
        )


def _describe_markets(markets: pd.DataFrame, airports: pd.DataFrame) -> pd.DataFrame:
    population = airports.set_index(["year", "airport"])[["population"]].astype(float)
    first = network.look_up(population, markets[["year", "airport1"]])[:, 0]
    second = network.look_up(population, markets[["year", "airport2"]])[:, 0]
    route, pairs = pd.MultiIndex.from_frame(markets[PAIR]).factorize(sort=True)
    numbers = pd.DataFrame({"market": np.arange(len(markets)), "route": route})
    return numbers.join(markets).assign(size=np.sqrt(first * second), distance=pair_miles(pairs, airports)[route])


def pair_miles(pairs: pd.MultiIndex, airports: pd.DataFrame) -> np.ndarray:
    places = airports.drop_duplicates("airport")
    coordinates = {place.airport: (place.latitude, place.longitude) for place in places.itertuples()}
    metres = [Geodesic.WGS84.Inverse(*coordinates[one], *coordinates[other])["s12"] for one, other in pairs]
    return np.array(metres) / METRES_PER_MILE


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
