"""The simulated industry as agency files of real size: DB1B by quarter, T-100 by year, and the ACS.

The simulated source writes a few tickets for each service. Here those are spread over many rows with the same
passengers and mean fare, and connecting tickets and commuter flights fill the files up. So the routes stay the
simulator's, which lets the rehearsal check its result.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import generator
from latent_entry.industries.airlines.network import airline_names
from latent_entry.industries.airlines.reading import names
from latent_entry.pipeline import settings
from latent_entry.simulation.airline import layouts
from latent_entry.simulation.airline.flights import COLUMNS, history_flights, quarter_flights
from latent_entry.simulation.airline.geography import Geography, great_circle_miles
from latent_entry.simulation.airline.industry import simulate_industry
from latent_entry.simulation.airline.services import SURVEY_WEIGHT, Carriers, quarter_services
from latent_entry.simulation.airline.tickets import quarter_tickets, unserved_cells

MARKET_ROWS = 6_000_000
SEGMENT_ROWS = 367_000  # a year
ONE_COUPON_SHARE = 0.5
ROUND_TRIP_SHARE = 0.85  # of Market's rows
ROWS_PER_SEGMENT = 2  # T-100 has a row for each type of aircraft
STATE_NAME = "Simulated State"  # of a usual length, where the simulator writes two letters
SERVICE = ["year", "quarter", "origin", "dest", "carrier"]


class AgencyFiles:
    def __init__(self, config: Mapping[str, Any], folder: Path, scale: float) -> None:
        self.config = config
        self.folder = folder
        self.scale = scale
        self.quarters = settings.quarters(config["sample"])
        self.carriers = Carriers(config["airlines"], config["tickets"]["mainline_carriers"])
        self.industry = simulate_industry(
            airline_names(config["airlines"]),
            self.quarters,
            config["sample"]["metros"],
            config["simulation"]["pairs"],
            config["seed"],
            preset="three_types",  # as many types as the paper prefers
        )
        self.airports = self.industry.geography.airports

    def write(self) -> pd.DataFrame:
        """Write every file, and return the routes that cleaning them must give."""
        geography = self.industry.geography
        history = self.config["sample"]["history"]
        rng = generator(self.config["seed"], "rehearsal", "flights")
        flights = [history_flights(self.industry, history, self.carriers, rng)]
        routes = []
        for period, (year, quarter) in enumerate(self.quarters):
            services, unserved = self.write_quarter(period)
            flights.append(quarter_flights(services, unserved, year, quarter, self.config["tickets"]["min_departures"]))
            routes.append(self._routes(services).assign(year=year, quarter=quarter))
        for year, rows in pd.concat(flights).groupby("year"):
            count = round(self.scale * SEGMENT_ROWS) - len(rows)
            rows = pd.concat([rows, commuter_flights(geography, self.carriers, year, count, rng)])
            blocks = (layouts.segment_columns(block, self.airports) for block in layouts.blocks(rows))
            layouts.write_zip(self.folder / names.t100(year), blocks)
        for year in geography.populations:
            layouts.write_acs(self.folder / names.acs(year), geography, year)
        return pd.concat(routes).sort_values(SERVICE, ignore_index=True)[[*SERVICE, "passengers", "fare"]]

    def write_quarter(self, period: int, fare_rise: int = 0) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Market and Ticket, with every fare higher by `fare_rise` cents. Returns the services and the unserved."""
        rules = self.config["tickets"]
        rng = generator(self.config["seed"], "rehearsal", "tickets", period)
        services = quarter_services(self.industry, period, self.carriers, rules, self.config["seed"])
        unserved = unserved_cells(self.industry, period, self.carriers, rules, rng)
        rows = round(self.scale * MARKET_ROWS)
        spread = spread_over_rows(services, round(ONE_COUPON_SHARE * rows), rules["min_fare"], rng)
        tickets = quarter_tickets(spread, unserved, self.carriers, rules, rng)
        tickets = with_itineraries(with_connections(tickets, rows, rng), rng)
        tickets["cents"] += fare_rise

        quarter = self.quarters[period]
        market = (self._market_columns(block, *quarter) for block in layouts.blocks(tickets))
        layouts.write_zip(self.folder / names.db1b("Market", quarter), market)
        first_legs = tickets[tickets.leg == 1]
        ticket = (self._ticket_columns(block, *quarter) for block in layouts.blocks(first_legs))
        layouts.write_zip(self.folder / names.db1b("Ticket", quarter), ticket)
        return services, unserved

    def _market_columns(self, tickets: pd.DataFrame, year: int, quarter: int) -> layouts.Columns:
        columns = dict(layouts.market_columns(tickets, self.airports, year, quarter))
        columns["MktID"] = 100 * columns["ItinID"] + tickets.leg.to_numpy()
        return columns | {"OriginStateName": STATE_NAME, "DestStateName": STATE_NAME}

    def _ticket_columns(self, tickets: pd.DataFrame, year: int, quarter: int) -> layouts.Columns:
        return {**layouts.ticket_columns(tickets, self.airports, year, quarter), "OriginStateName": STATE_NAME}

    def _routes(self, services: pd.DataFrame) -> pd.DataFrame:
        codes = self.airports.airport.to_numpy()
        return services.assign(
            origin=codes[services.origin],
            dest=codes[services.dest],
            passengers=SURVEY_WEIGHT * services.tickets,
            fare=services.cents / 100,
        )


def spread_over_rows(services: pd.DataFrame, rows: int, min_fare: float, rng: np.random.Generator) -> pd.DataFrame:
    """About so many rows, in pairs whose fares lie equally far above and below the service's."""
    per_row = max(1, services.tickets.sum() // rows)
    share_spread = min(1, rows * per_row / services.tickets.sum())
    pairs = (share_spread * (services.tickets - 1) // (2 * per_row)).astype(int)
    copies = services.loc[services.index.repeat(pairs)].assign(tickets=per_row, modelled=False)
    room = (copies.cents - round(100 * min_fare)) // 2
    gap = rng.integers(0, room + 1)
    rest = services.assign(tickets=services.tickets - 2 * per_row * pairs)
    below = copies.assign(cents=copies.cents - gap)
    above = copies.assign(cents=copies.cents + gap)
    return pd.concat([rest, below, above], ignore_index=True)


def with_connections(tickets: pd.DataFrame, rows: int, rng: np.random.Generator) -> pd.DataFrame:
    connecting = tickets.sample(max(rows - len(tickets), 0), replace=True, random_state=rng).assign(coupons=2)
    return pd.concat([tickets, connecting]).sort_values(["origin", "dest"], kind="stable", ignore_index=True)


def with_itineraries(tickets: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Indexed by itinerary, in no order, as in BTS's files. Most itineraries have two rows, which `leg` numbers."""
    itinerary = rng.permutation(len(tickets))
    leg = np.ones(len(tickets), dtype=int)
    credible = rng.permutation(np.flatnonzero(tickets.credible))
    round_trips = int(ROUND_TRIP_SHARE * len(credible) / 2)
    outward = credible[:round_trips]
    back = credible[round_trips : 2 * round_trips]
    itinerary[back] = itinerary[outward]
    leg[back] = 2
    return tickets.assign(leg=leg).set_index(itinerary)


def commuter_flights(
    geography: Geography, carriers: Carriers, year: int, rows: int, rng: np.random.Generator
) -> pd.DataFrame:
    """Between airports outside the sample, by a carrier that reports no tickets."""
    segments = max(rows // ROWS_PER_SEGMENT, 0)
    origin, dest = rng.integers(geography.sampled, len(geography.airports), (2, segments)).repeat(ROWS_PER_SEGMENT, 1)
    departures = rng.integers(1, 120, len(origin))
    flights = {
        "year": year,
        "month": rng.integers(1, 13, segments).repeat(ROWS_PER_SEGMENT),
        "origin": origin,
        "dest": dest,
        "operator": carriers.commuter,
        "service_class": rng.choice(["F", "G", "L"], len(origin), p=[0.8, 0.1, 0.1]),
        "departures": departures,
        "passengers": rng.integers(0, 100 * departures),
        "miles": great_circle_miles(geography.airports, origin, dest),
    }
    return pd.DataFrame(flights)[COLUMNS]
