"""Write a DB1B quarter with BTS's 41 and 25 columns: python db1b_quarter.py ROWS MARKET.zip TICKET.zip

Rows come route by route, as in BTS's files, which is why those compress so well. One batch of text is
repeated under new itinerary IDs; it is far longer than the window over which zip finds repeats.
"""

import random
import string
import sys
import zipfile
from pathlib import Path

PLACE = "{0}AirportID {0}AirportSeqID {0}CityMarketID {0} {0}Country {0}StateFips {0}State {0}StateName {0}Wac"
MARKET = f"""ItinID MktID MktCoupons Year Quarter {PLACE.format("Origin")} {PLACE.format("Dest")} AirportGroup
    WacGroup TkCarrierChange TkCarrierGroup OpCarrierChange OpCarrierGroup RPCarrier TkCarrier OpCarrier
    BulkFare Passengers MktFare MktDistance MktDistanceGroup MktMilesFlown NonStopMiles ItinGeoType MktGeoType"""
TICKET = f"""ItinID Coupons Year Quarter {PLACE.format("Origin")} RoundTrip OnLine DollarCred FarePerMile
    RPCarrier Passengers ItinFare BulkFare Distance DistanceGroup MilesFlown ItinGeoType"""
STATES = ["California", "Texas", "Florida", "New York", "North Carolina", "Illinois", "Pennsylvania"]
BATCH = 200_000
PREFIX = "@@@@@@@@"  # replaced by the year, the quarter and the batch's number


def batch(rows: int) -> tuple[bytes, bytes]:
    draw = random.Random(2012)
    places = []
    for number in range(10_000, 10_300):
        code = "".join(draw.choices(string.ascii_uppercase, k=3))
        state = draw.choice(STATES)
        where = f'"US","{number % 56:02}","{state[:2].upper()}","{state}",{number % 93}'
        places.append((code, f'{number},{number}02,{number + 20_000},"{code}",{where}'))
    places = list(dict(places).items())
    market: list[str] = []
    ticket: list[str] = []
    while len(market) < rows:
        start, end, hub = draw.sample(places, 3)
        miles = draw.randint(150, 2700)
        coupons = draw.choice([1, 2])
        seller = draw.choices(["AA", "DL", "UA", "US", "WN", "B6", "99"], [5, 6, 5, 4, 6, 2, 1])[0]
        operator = draw.choices([seller, "OO", "EV", "AS"], [60, 20, 18, 2])[0]
        for _ in range(draw.randint(1, 60)):
            itinerary = f"{PREFIX}{len(ticket):06}"
            legs = draw.choices([1, 2], [1, 3])[0]
            fare = round(draw.lognormvariate(5.2, 0.7) * 2) / 2
            passengers = draw.choices([1, 2, 9], [8, 1, 1])[0]
            bulk = int(draw.random() < 0.001)
            credible = int(draw.random() < 0.99)
            ticket.append(
                f"{itinerary},{coupons * legs},2012,1,{start[1]},{legs - 1}.00,1.00,{credible},{fare / miles:.4f},"
                f'"{operator}",{passengers}.00,{fare * legs:.2f},{bulk}.00,{miles * legs}.00,3,{miles * legs}.00,2,\n'
            )
            for leg, (origin, dest) in enumerate([(start, end), (end, start)][:legs], start=1):
                path = ":".join([origin[0], hub[0], dest[0]] if coupons > 1 else [origin[0], dest[0]])
                market.append(
                    f'{itinerary},{itinerary}0{leg},{coupons},2012,1,{origin[1]},{dest[1]},"{path}",'
                    f'"{":".join(["34"] * (coupons + 1))}",0.00,"{":".join([seller] * coupons)}",0.00,'
                    f'"{":".join([operator] * coupons)}","{operator}","{seller}","{operator}",{bulk}.00,'
                    f"{passengers}.00,{fare:.2f},{miles}.00,{miles // 500 + 1},{miles}.00,{miles}.00,2,2,\n"
                )
    return "".join(market[:rows]).encode(), "".join(ticket).encode()


def write_quarter(rows: int, market: Path, ticket: Path) -> None:
    whole, rest = divmod(rows, BATCH)
    batches = [batch(BATCH)] * whole if whole else []
    batches.append(batch(rest))
    for table, (path, columns) in enumerate(((market, MARKET), (ticket, TICKET))):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=4) as archive:
            with archive.open(f"{path.stem}.csv", "w", force_zip64=True) as text:
                text.write("".join(f'"{name}",' for name in columns.split()).encode() + b"\n")
                for number, texts in enumerate(batches):
                    text.write(texts[table].replace(PREFIX.encode(), b"20121%03d" % number))
            archive.writestr("readme.html", "<html>Generated for a benchmark.</html>")


if __name__ == "__main__":
    write_quarter(int(sys.argv[1]), Path(sys.argv[2]), Path(sys.argv[3]))
