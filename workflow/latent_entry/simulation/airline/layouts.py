"""Tickets, flights and populations in the agencies' own layouts."""

import json
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute, csv

from latent_entry.arrays import Floats, Integers
from latent_entry.pipeline.atomic import replacing, write_text
from latent_entry.simulation.airline.geography import Geography

Columns = Mapping[str, Any]
NOTICE = "Simulated data from latent-entry. No airport, fare or flight in this file is real."
_BLOCK = 50_000
_DB1B_PLACE = ("AirportID", "AirportSeqID", "CityMarketID", "", "Country", "StateFips", "State", "StateName", "Wac")
_T100_PLACE = (
    *("_AIRPORT_ID", "_AIRPORT_SEQ_ID", "_CITY_MARKET_ID", "", "_CITY_NAME"),
    *("_STATE_ABR", "_STATE_FIPS", "_STATE_NM", "_WAC"),
)


def market_columns(tickets: pd.DataFrame, airports: pd.DataFrame, year: int, quarter: int) -> Columns:
    itinerary = _itineraries(tickets, year, quarter)
    miles = _decimals(tickets["miles"])
    carrier = pa.array(tickets["carrier"])
    operator = pa.array(tickets["operator"])
    origin, dest = (_place(airports, tickets[end].to_numpy(), _DB1B_PLACE, "US") for end in ("origin", "dest"))
    colon = pa.scalar(":", origin[""].type)
    return {
        "ItinID": itinerary,
        "MktID": 100 * itinerary + 1,
        "MktCoupons": tickets["coupons"],
        "Year": year,
        "Quarter": quarter,
        **{f"Origin{name}": values for name, values in origin.items()},
        **{f"Dest{name}": values for name, values in dest.items()},
        "AirportGroup": compute.binary_join_element_wise(origin[""], dest[""], colon),
        "WacGroup": "1:1",
        "TkCarrierChange": 0.0,
        "TkCarrierGroup": carrier,
        "OpCarrierChange": 0.0,
        "OpCarrierGroup": operator,
        "RPCarrier": operator,
        "TkCarrier": carrier,
        "OpCarrier": operator,
        "BulkFare": _decimals(tickets["bulk"]),
        "Passengers": _decimals(tickets["tickets"]),
        "MktFare": _decimals(tickets["cents"] / 100),
        "MktDistance": miles,
        "MktDistanceGroup": _distance_group(tickets["miles"]),
        "MktMilesFlown": miles,
        "NonStopMiles": miles,
        "ItinGeoType": 2,
        "MktGeoType": 2,
    }


def ticket_columns(tickets: pd.DataFrame, airports: pd.DataFrame, year: int, quarter: int) -> Columns:
    """Every itinerary is one way, so it has one row in each of the two tables."""
    origin = _place(airports, tickets["origin"].to_numpy(), _DB1B_PLACE, "US")
    miles = _decimals(tickets["miles"])
    return {
        "ItinID": _itineraries(tickets, year, quarter),
        "Coupons": tickets["coupons"],
        "Year": year,
        "Quarter": quarter,
        "Origin": origin.pop(""),
        **{f"Origin{name}": values for name, values in origin.items()},
        "RoundTrip": 0.0,
        "OnLine": 1.0,
        "DollarCred": tickets["credible"],
        "FarePerMile": _decimals(tickets["cents"] / 100 / tickets["miles"], 4),
        "RPCarrier": tickets["operator"],
        "Passengers": _decimals(tickets["tickets"]),
        "ItinFare": _decimals(tickets["cents"] / 100),
        "BulkFare": _decimals(tickets["bulk"]),
        "Distance": miles,
        "DistanceGroup": _distance_group(tickets["miles"]),
        "MilesFlown": miles,
        "ItinGeoType": 2,
    }


def segment_columns(flights: pd.DataFrame, airports: pd.DataFrame) -> Columns:
    departures = flights["departures"]
    operator = pa.array(flights["operator"])
    origin, dest = (_place(airports, flights[end].to_numpy(), _T100_PLACE, "Simulated") for end in ("origin", "dest"))
    return {
        "DEPARTURES_SCHEDULED": _decimals(np.maximum(departures, 1)),
        "DEPARTURES_PERFORMED": _decimals(departures),
        "PAYLOAD": _decimals(34_000 * departures),
        "SEATS": _decimals(140 * departures),
        "PASSENGERS": _decimals(flights["passengers"]),
        "FREIGHT": 0.0,
        "MAIL": 0.0,
        "DISTANCE": _decimals(flights["miles"]),
        "RAMP_TO_RAMP": _decimals(departures * (40 + flights["miles"] // 8)),
        "AIR_TIME": _decimals(departures * (15 + flights["miles"] // 8)),
        "UNIQUE_CARRIER": operator,
        "AIRLINE_ID": 0,
        "UNIQUE_CARRIER_NAME": "Simulated",
        "UNIQUE_CARRIER_ENTITY": "0",
        "REGION": "D",
        "CARRIER": operator,
        "CARRIER_NAME": "Simulated",
        "CARRIER_GROUP": 3,
        "CARRIER_GROUP_NEW": 3,
        **{f"ORIGIN{name}": values for name, values in origin.items()},
        **{f"DEST{name}": values for name, values in dest.items()},
        "AIRCRAFT_GROUP": 6,
        "AIRCRAFT_TYPE": "612",
        "AIRCRAFT_CONFIG": 1,
        "YEAR": flights["year"],
        "QUARTER": (flights["month"] + 2) // 3,
        "MONTH": flights["month"],
        "DISTANCE_GROUP": _distance_group(flights["miles"]),
        "CLASS": flights["service_class"],
    }


def blocks(rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
    return (rows.iloc[start : start + _BLOCK] for start in range(0, len(rows), _BLOCK))


def write_zip(path: Path, parts: Iterable[Columns]) -> None:
    """One CSV as BTS writes it, with quoted text and a comma at the end of every line."""
    with replacing(path) as partial, zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        # Members opened by name are dated 1980, so the archive's bytes do not depend on the clock.
        with archive.open(f"{path.stem}.csv", "w", force_zip64=True) as member:
            for number, columns in enumerate(parts):
                if not number:
                    member.write("".join(f'"{name}",' for name in columns).encode() + b"\n")
                member.write(_lines(columns))
        with archive.open("readme.html", "w") as member:
            member.write(f"<html><body><p>{NOTICE}</p></body></html>\n".encode())


def write_acs(path: Path, geography: Geography, year: int) -> None:
    """The Census API's reply: an array of arrays of strings, header first."""
    states = geography.airports.dropna().groupby("cbsa")["state"].first()
    rows = [["NAME", "B01003_001E", "metropolitan statistical area/micropolitan statistical area"]]
    for rank, (code, people) in enumerate(geography.populations[year].items(), start=1):
        rows.append([f"Simulated City {rank}, {states[code]} Metro Area", str(people), str(code)])
    write_text(path, "[" + ",\n".join(json.dumps(row, separators=(",", ":")) for row in rows) + "]\n")


def _lines(columns: Columns) -> memoryview:
    length = len(next(iter(columns.values())))

    def array(values: Any) -> pa.Array:
        if isinstance(values, float):
            return pa.repeat(_decimals(np.array([values]))[0], length)
        if isinstance(values, int | str):
            return pa.repeat(values, length)
        return values if isinstance(values, pa.Array | pa.ChunkedArray) else pa.array(values)

    table = pa.table({name: array(values) for name, values in columns.items()} | {"": pa.nulls(length, pa.int8())})
    sink = pa.BufferOutputStream()
    csv.write_csv(table, sink, csv.WriteOptions(include_header=False, batch_size=4096))
    return memoryview(sink.getvalue())


def _place(airports: pd.DataFrame, rows: Integers, names: tuple[str, ...], region: str) -> dict[str, Any]:
    """An endpoint's nine columns. BTS's identifiers are made up from the airport's row, or are constants."""
    code, state = (pa.array(airports[name].tolist()).take(rows) for name in ("airport", "state"))
    fips_and_state = ("00", state) if names is _DB1B_PLACE else (state, "00")
    values = 90_000 + rows, 9_000_001 + 100 * rows, 90_000 + rows, code, region, *fips_and_state, state, 1
    return dict(zip(names, values, strict=True))


def _itineraries(tickets: pd.DataFrame, year: int, quarter: int) -> Integers:
    return (10 * year + quarter) * 10**7 + 1 + tickets.index.to_numpy()


def _distance_group(miles: pd.Series) -> pd.Series:
    return (miles // 500 + 1).astype(int)


def _decimals(values: Floats | pd.Series, places: int = 2) -> pa.Array:
    """Numbers that print unquoted with fixed decimals, as in 1.00."""
    units = np.zeros((len(values), 2), dtype="<i8")
    units[:, 0] = np.rint(np.asarray(values) * 10**places)
    return pa.Array.from_buffers(pa.decimal128(18, places), len(values), [None, pa.py_buffer(units)])
