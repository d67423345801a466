"""Time the cleaning of a generated DB1C quarter of real size beside a plain pyarrow read.

    python benchmarks/db1c_quarter.py [--rows 21000000] [--folder FOLDER]

Each month is a zipped Parquet file of so many rows, in no order. It has the columns that are used and a few others;
BTS's has more, which a reader of Parquet skips. Every step runs in a process of its own, and start-up counts.
"""

import argparse
import itertools
import string
import sys
import tempfile
import zipfile
from pathlib import Path

from processes import Cost, measure

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "workflow"))

MONTHS = (7, 8, 9)
RULES = {"min_fare": 20, "trim": 0.01, "mainline_carriers": ["AA", "DL", "UA", "WN", "AS", "B6"]}
ROW_GROUP = 1 << 20
AIRPORTS = 400
SERVICES = 30_000
NON_STOP_SHARE = 0.7
AWARD_SHARE = 0.09
TEXT_COLUMNS = ["Origin", "Dest", "MktCarrier", "OpCarrier"]
NUMBER_COLUMNS = ["ItinID", "MktID", "RpYear", "RpMonth", "MktCoupons", "Nonstop", "Passengers"]
NUMBER_COLUMNS += ["MktAmount", "MktTax", "NonStopMiles"]


def month_file(folder: Path, month: int, suffix: str) -> Path:
    return folder / f"DB1C.MARKET.2025{month:02}.18SEP2026{suffix}"


def generate(options: argparse.Namespace) -> None:
    import numpy as np
    import pyarrow as pa
    import pyarrow.parquet as pq

    rng = np.random.default_rng(2025)
    codes = itertools.product("Q", string.ascii_uppercase, string.ascii_uppercase)
    airports = pa.array(["".join(letters) for letters in itertools.islice(codes, AIRPORTS)])
    carriers = pa.array([*RULES["mainline_carriers"], "OO", "YX"])
    origin = rng.integers(AIRPORTS, size=SERVICES)
    dest = (origin + rng.integers(1, AIRPORTS, SERVICES)) % AIRPORTS
    seller = rng.integers(len(RULES["mainline_carriers"]), size=SERVICES)
    operator = np.where(rng.random(SERVICES) < 0.7, seller, rng.integers(len(carriers), size=SERVICES))
    miles = rng.integers(150, 2700, SERVICES).astype(float)

    def row_group(month: int, first: int, rows: int) -> pa.Table:
        service = (SERVICES * rng.random(rows) ** 2).astype(int)
        non_stop = (rng.random(rows) < NON_STOP_SHARE).astype(int)
        fare = rng.lognormal(5.2, 0.7, rows) * (rng.random(rows) > AWARD_SHARE)
        tax = (5.6 + 0.075 * fare).round(2)
        itinerary = (202500 + month) * 10**8 + first + rng.permutation(rows)
        columns = {
            "ItinID": itinerary,
            "MktID": 100 * itinerary + 1,
            "RpYear": np.full(rows, 2025),
            "RpQuarter": np.full(rows, 3),
            "RpMonth": np.full(rows, month),
            "Origin": airports.take(origin[service]),
            "OriginAirportID": 10_000 + origin[service],
            "Dest": airports.take(dest[service]),
            "DestAirportID": 10_000 + dest[service],
            "MktCoupons": 2 - non_stop,
            "Nonstop": non_stop,
            "MktCarrier": carriers.take(seller[service]),
            "OpCarrier": carriers.take(operator[service]),
            "Passengers": np.ones(rows),
            "MktAmount": (fare + tax).round(2),
            "MktTax": tax,
            "NonStopMiles": miles[service],
        }
        return pa.table(columns)

    for month in MONTHS:
        path = month_file(options.folder, month, ".parquet")
        with pq.ParquetWriter(path, row_group(month, 0, 1).schema, write_statistics=False) as writer:
            for first in range(0, options.rows, ROW_GROUP):
                writer.write_table(row_group(month, first, min(ROW_GROUP, options.rows - first)))
        with zipfile.ZipFile(path.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.write(path, path.name)


def plain_read(options: argparse.Namespace) -> None:
    import pyarrow.parquet as pq

    for month in MONTHS:
        with pq.ParquetFile(month_file(options.folder, month, ".parquet"), read_dictionary=TEXT_COLUMNS) as file:
            for _ in file.iter_batches(ROW_GROUP, columns=TEXT_COLUMNS + NUMBER_COLUMNS, use_threads=False):
                pass


def read_month(options: argparse.Namespace) -> None:
    from latent_entry.industries.airlines.surveys import tickets
    from latent_entry.industries.airlines.surveys.base import Period
    from latent_entry.industries.airlines.surveys.db1c import DB1C

    archive = month_file(options.folder, options.month, ".zip")
    tickets.store(DB1C, Period.of_month(2025, options.month), [archive], archive.with_suffix(".tickets"))


def clean(options: argparse.Namespace) -> None:
    from latent_entry.industries.airlines.surveys import cleaning, tickets
    from latent_entry.industries.airlines.surveys.db1c import DB1C

    months = [tickets.load(month_file(options.folder, month, ".tickets")) for month in MONTHS]
    quarter = cleaning.clean_quarter(DB1C, (2025, 3), months, **RULES)
    print(f"Of {quarter.steps[0]['remaining']:,} rows, {quarter.steps[-1]['remaining']:,} are kept.")


def report(name: str, costs: list[Cost]) -> None:
    wall = sum(cost.wall for cost in costs)
    cpu = sum(cost.cpu for cost in costs)
    print(f"| {name} | {wall:.1f} | {cpu:.1f} | {max(cost.megabytes for cost in costs):,.0f} |")


def main() -> None:
    steps = {step.__name__: step for step in (generate, plain_read, read_month, clean)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rows", type=int, default=21_000_000, help="rows of Market in a month")
    parser.add_argument("--folder", type=Path, help="where the temporary files go")
    parser.add_argument("--step", choices=steps, help=argparse.SUPPRESS)
    parser.add_argument("--month", type=int, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.step:
        steps[options.step](options)
        return

    with tempfile.TemporaryDirectory(dir=options.folder) as folder:

        def step(name: str, *arguments: object) -> Cost:
            return measure([sys.executable, __file__, "--step", name, "--folder", folder, *arguments])

        step("generate", "--rows", options.rows)
        plain = step("plain_read")
        months = [step("read_month", "--month", month) for month in MONTHS]
        cleaned = step("clean")
        sizes = {
            suffix: month_file(Path(folder), 7, suffix).stat().st_size / 1e6 for suffix in (".parquet", ".tickets")
        }

    print("| Step | Wall time (s) | CPU time (s) | Peak memory (MB) |\n|---|--:|--:|--:|")
    report("pyarrow reads the same columns from the unpacked files", [plain])
    report("Three months unpacked, checked and screened", months)
    report("The quarter trimmed and added up", [cleaned])
    report("Both", [*months, cleaned])
    print(f"\n{cleaned.output}A month is {sizes['.parquet']:,.0f} MB, and its tickets {sizes['.tickets']:,.0f} MB.")


if __name__ == "__main__":
    main()
