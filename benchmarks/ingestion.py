"""Time the cleaning of a generated DB1B quarter of real size against `unzip -p` and pandas.

    python benchmarks/ingestion.py [--rows 5800000] [--times 10] [--folder FOLDER]

The job is the read_db1b rule's: read Market, join Ticket, clean and add up. Every contender runs in a
process of its own, on the same two archives, and start-up counts. Ours runs twice, because an
installation's first quarter also compiles the splitter.
"""

import argparse
import os
import sys
import tempfile
import zipfile
from pathlib import Path

from processes import Cost, measure

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "workflow"))

RULES = {"min_fare": 20, "trim": 0.01, "mainline_carriers": ["AA", "DL", "UA", "US", "WN", "AS", "B6"]}
KEYS = ["Origin", "Dest", "TkCarrier", "OpCarrier"]


def archives(folder: Path) -> list[Path]:
    return [folder / f"DB1B{table}_2012_1.zip" for table in ("Market", "Ticket")]


def ours(folder: Path) -> None:
    from latent_entry.industries.airlines.surveys import cleaning, tickets
    from latent_entry.industries.airlines.surveys.base import Period
    from latent_entry.industries.airlines.surveys.db1b import DB1B

    screened = tickets.hold(DB1B, Period(2012, 1), archives(folder))
    clean = cleaning.clean_quarter(DB1B, (2012, 1), [screened], **RULES)
    clean.sales.drop(columns=["year", "quarter"]).to_parquet(folder / "ours.parquet")
    (folder / "kept").write_text(str(clean.steps[-1]["remaining"]))


def with_pandas(folder: Path) -> None:
    """The same job as one would write it in pandas, which also makes it a check of the result."""
    import numpy as np
    import pandas as pd

    def read(path: Path, columns: list[str]) -> pd.DataFrame:
        with zipfile.ZipFile(path) as archive, archive.open(f"{path.stem}.csv") as text:
            return pd.read_csv(text, usecols=columns, keep_default_na=False, dtype=dict.fromkeys(KEYS, str))

    market, ticket = archives(folder)
    period = ["ItinID", "Year", "Quarter"]
    rows = read(market, [*period, *KEYS, "MktCoupons", "BulkFare", "Passengers", "MktFare", "MktDistance"])
    rows = rows[(rows.MktCoupons == 1) & ~rows.TkCarrier.isin(["99", "--"]) & (rows.BulkFare == 0)]
    rows = rows.merge(read(ticket, [*period, "DollarCred"]), on=period)
    rows = rows[(rows.DollarCred == 1) & (rows.MktFare >= RULES["min_fare"])]
    cut = int(RULES["trim"] * len(rows))

    def is_central(values: pd.Series) -> pd.Series:
        return values.between(*np.sort(values)[[cut, -cut - 1]])

    central = is_central(rows.MktFare) & is_central(rows.MktFare / rows.MktDistance)
    shared = rows.OpCarrier.isin(RULES["mainline_carriers"]) & (rows.OpCarrier != rows.TkCarrier)
    rows = rows[central & ~shared].assign(Revenue=lambda kept: kept.Passengers * kept.MktFare)
    rows.groupby(KEYS, as_index=False)[["Passengers", "Revenue"]].sum().to_parquet(folder / "pandas.parquet")


def compare(folder: Path) -> None:
    import pandas as pd

    sales = pd.read_parquet(folder / "ours.parquet")
    expected = pd.read_parquet(folder / "pandas.parquet")
    pd.testing.assert_frame_equal(sales, expected.set_axis(sales.columns, axis=1), check_dtype=False, rtol=1e-12)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rows", type=int, default=5_800_000, help="rows of Market in the quarter")
    parser.add_argument("--times", type=int, default=10, help="size of the larger quarter; 1 leaves it out")
    parser.add_argument("--folder", type=Path, help="where the temporary files go")
    parser.add_argument("--step", choices=["ours", "with_pandas", "compare"], help=argparse.SUPPRESS)
    options = parser.parse_args(arguments)
    if options.step:
        {"ours": ours, "with_pandas": with_pandas, "compare": compare}[options.step](options.folder)
        return

    with tempfile.TemporaryDirectory(dir=options.folder) as name:
        folder = Path(name)
        generator = Path(__file__).with_name("db1b_quarter.py")
        os.environ["NUMBA_CACHE_DIR"] = str(folder / "compiled")

        def step(task: str) -> Cost:
            return measure([sys.executable, __file__, "--step", task, "--folder", name])

        def generate(rows: int) -> None:
            print(f"Generating {rows:,} rows", file=sys.stderr)
            measure([sys.executable, str(generator), str(rows), *map(str, archives(folder))])

        generate(options.rows)
        sizes = [(path.stat().st_size, zipfile.ZipFile(path).infolist()[0].file_size) for path in archives(folder)]
        unzip = measure(["unzip", "-p", folder / "DB1B*.zip"], quiet=True)
        pandas = step("with_pandas")
        first = step("ours")
        own = step("ours")
        step("compare")
        kept = int((folder / "kept").read_text())
        costs = {
            "`unzip -p`, both archives": unzip,
            "pandas with `usecols`": pandas,
            "latent-entry, compiling its splitter": first,
            "latent-entry": own,
        }
        ratios = [
            ("Time over `unzip -p`", "at most 2", own, unzip),
            ("pandas over latent-entry", "at least 4", pandas, own),
        ]
        memory = f"Peak memory is {own.megabytes:,.0f} MB (target: under 1,500) for {kept:,} rows kept"
        if options.times > 1:
            generate(options.rows * options.times)
            large = step("ours")
            costs[f"latent-entry, {options.times} times the rows"] = large
            ratios.append((f"{options.times} times the rows", f"about {options.times}", large, own))
            more = int((folder / "kept").read_text()) - kept
            memory += f", and grows by {(large.megabytes - own.megabytes) * 1e6 / more:.0f} bytes a row kept"

    described = [f"{packed / 1e6:,.0f} MB zipped and {text / 1e6:,.0f} MB as text" for packed, text in sizes]
    print(f"Market has {options.rows:,} rows, {described[0]}; Ticket is {described[1]}.\n")
    print("| Program | Wall time (s) | CPU time (s) | Peak memory (MB) |\n|---|--:|--:|--:|")
    for program, cost in costs.items():
        print(f"| {program} | {cost.wall:.1f} | {cost.cpu:.1f} | {cost.megabytes:,.0f} |")
    print("\n| Ratio | Wall time | CPU time | Target |\n|---|--:|--:|---|")
    for ratio, target, above, below in ratios:
        print(f"| {ratio} | {above.wall / below.wall:.2f} | {above.cpu / below.cpu:.2f} | {target} |")
    print(f"\n{memory}. The result equals that of pandas.")


if __name__ == "__main__":
    main()
