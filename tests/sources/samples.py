"""Small agency files with known content."""

import io
import json
import zipfile

import pandas as pd

from latent_entry.industries.airlines.surveys import cleaning, tickets
from latent_entry.industries.airlines.surveys.base import Period
from latent_entry.industries.airlines.surveys.db1b import DB1B

MARKET_COLUMNS = {
    "ItinID": "ITIN_ID",
    "MktCoupons": "MARKET_COUPONS",
    "Year": "YEAR",
    "Quarter": "QUARTER",
    "Origin": "ORIGIN",
    "Dest": "DEST",
    "TkCarrier": "TICKET_CARRIER",
    "OpCarrier": "OPERATING_CARRIER",
    "BulkFare": "BULK_FARE",
    "Passengers": "PASSENGERS",
    "MktFare": "MARKET_FARE",
    "MktDistance": "MARKET_DISTANCE",
}
TICKET_COLUMNS = {"ItinID": "ITIN_ID", "Year": "YEAR", "Quarter": "QUARTER", "DollarCred": "DOLLAR_CRED"}
T100_COLUMNS = ["DEPARTURES_PERFORMED", "CARRIER", "ORIGIN", "DEST", "YEAR", "MONTH", "CLASS"]
METROS = {12060: "Atlanta, GA", 14460: "Boston, MA-NH", 31080: "Los Angeles, CA"}
AIRPORTS = """airport,state,cbsa,latitude,longitude
ATL,GA,12060,33.64,-84.43
BOS,MA,14460,42.36,-71.01
LAX,CA,31080,33.94,-118.41
"""


def ticket(**changes):
    """A ticket that every rule keeps, unless changed."""
    usual = {"MktCoupons": 1, "Origin": "ATL", "Dest": "BOS", "TkCarrier": "DL", "OpCarrier": "DL"}
    usual |= {"BulkFare": 0.0, "Passengers": 10.0, "MktFare": 200.0, "MktDistance": 946.0, "DollarCred": 1}
    return usual | changes


def bts_text(columns, rows):
    """As BTS writes it: quoted text, two decimals, and a comma at the end of each line."""

    def cell(value):
        return f'"{value}"' if isinstance(value, str) else f"{value:.2f}" if isinstance(value, float) else str(value)

    return "".join("".join(f"{cell(value)}," for value in row) + "\n" for row in [columns, *rows])


def db1b_texts(tickets, year=2012, quarter=1, picker=False):
    """Market and Ticket. A DollarCred of None leaves the itinerary out of Ticket."""
    rows = [
        {"ItinID": int(f"{year}{quarter}{index:07}"), "Year": year, "Quarter": quarter} | row
        for index, row in enumerate(tickets)
    ]
    listed = [row for row in reversed(rows) if row["DollarCred"] is not None]
    return [
        bts_text(list(columns.values() if picker else columns), [[row[name] for name in columns] for row in part])
        for columns, part in ((MARKET_COLUMNS, rows), (TICKET_COLUMNS, listed))
    ]


def clean_db1b(files, quarter, min_fare, trim, mainline_carriers):
    screened = tickets.hold(DB1B, Period(*quarter), files)
    rules = {"min_fare": min_fare, "trim": trim, "mainline_carriers": mainline_carriers}
    return cleaning.clean_quarter(DB1B, quarter, [screened], **rules)


def trip(**changes):
    """A row of DB1C's Market table that every rule keeps, unless changed."""
    usual = {"MktCoupons": 1, "Nonstop": 1, "Origin": "ATL", "Dest": "BOS", "MktCarrier": "DL", "OpCarrier": "DL"}
    usual |= {"Passengers": 1.0, "MktAmount": 200.0, "MktTax": 5.6, "NonStopMiles": 946.0}
    return usual | changes


def db1c_rows(trips, year=2025, month=7):
    itineraries = [int(f"{year}{month:02}{index}") for index in range(len(trips))]
    identity = {"ItinID": itineraries, "MktID": [100 * number + 1 for number in itineraries]}
    return pd.DataFrame(trips).assign(RpYear=year, RpMonth=month, **identity)


def db1c_archive(rows, forms=(".parquet", ".csv.zip", ".asc.zip")):
    """As BTS packs a month: the same table three times, and what a Mac leaves behind."""
    text = rows.to_csv(index=False)
    members = {".csv.zip": zipped(text), ".asc.zip": zipped(text.replace(",", "|"), "data.asc")}
    members[".parquet"] = rows.to_parquet(index=False, row_group_size=7)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(zipfile.ZipInfo("__MACOSX/._DB1C.MARKET.parquet"), "resource fork")
        for form in forms:
            archive.writestr(zipfile.ZipInfo(f"DB1C.MARKET{form}"), members[form], zipfile.ZIP_DEFLATED)
    return content.getvalue()


def t100_text(year, months=range(1, 13), flights=(("DL", "ATL", "BOS", 30.0, "F"),)):
    rows = [
        [departures, carrier, origin, dest, year, month, kind]
        for month in months
        for carrier, origin, dest, departures, kind in flights
    ]
    return bts_text(T100_COLUMNS, rows)


def acs_text(populations, names=METROS):
    rows = [[f"{names[code]} Metro Area", str(count), str(code)] for code, count in populations.items()]
    return json.dumps([["NAME", "B01003_001E", "metropolitan statistical area/micropolitan statistical area"], *rows])


def zipped(text, name="data.csv", companion="readme.html"):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for member, body in ((companion, "About these data"), (name, text)):
            archive.writestr(zipfile.ZipInfo(member), body, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
