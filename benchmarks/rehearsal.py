"""A dress rehearsal of `source: bts` at its real size, on simulated files.

    python benchmarks/rehearsal.py [--scale 1] [--pairs 2600] [--cores 2] [--folder FOLDER] [--last-stage paper]

It writes eight quarters of DB1B, 25 years of T-100 and the ACS, serves them on the loopback interface, and runs the
workflow from an empty folder to the PDF, a stage at a time. The routes must equal the simulator's. Then it revises
one quarter and lists what reruns. The PDF takes the files for real ones, so everything is deleted at the end.
"""

import argparse
import functools
import json
import os
import re
import shutil
import sys
import tempfile
import threading
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs

import yaml
from processes import Cost, measure

PROJECT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(PROJECT / "workflow"))

STAGES = {
    "downloads": ("Downloads, with their checks", ["paper", "--until", "fetch_file"]),
    "routes": ("Tickets to routes", ["routes"]),
    "markets": ("Route history and markets", ["markets"]),
    "paper": ("Estimates and the PDF", ["paper"]),
}
REVISED = "Origin_and_Destination_Survey_DB1BMarket_2012_3.zip"
REVISED_PERIOD = 2


class Agencies(SimpleHTTPRequestHandler):
    """A folder's files, with T-100 behind a form as at BTS."""

    def do_POST(self) -> None:
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        self.path = f"/T_T100D_SEGMENT_US_CARRIER_ONLY_{form['cboYear'][0]}.zip"
        self.do_GET()

    def log_message(self, *_: object) -> None:
        pass


@contextmanager
def serving(folder: Path) -> Iterator[dict[str, str]]:
    """The settings under `downloads` that point at the server."""
    (folder / "form.html").write_text('<input type="hidden" name="__VIEWSTATE" value="state">')
    with ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Agencies, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        root = f"http://127.0.0.1:{server.server_port}"
        try:
            yield {
                "db1b": root + "/Origin_and_Destination_Survey_DB1B{table}_{year}_{quarter}.zip",
                "t100": root + "/form.html",
                "acs": root + "/acs_{year}.json",
            }
        finally:
            server.shutdown()


def agency_files(options: argparse.Namespace) -> Any:
    """Only the steps that run in their own process call this, since a child's peak memory starts at its parent's."""
    from rehearsal_files import AgencyFiles

    config = yaml.safe_load((PROJECT / "config.yaml").read_text())
    config["simulation"]["pairs"] = options.pairs
    return AgencyFiles(config, options.folder / "agencies", options.scale)


def write(options: argparse.Namespace) -> None:
    files = agency_files(options)
    files.write().to_parquet(options.folder / "expected.parquet")
    files.airports.to_csv(options.folder / "airports.csv", index=False)


def revise(options: argparse.Namespace) -> None:
    agency_files(options).write_quarter(REVISED_PERIOD, fare_rise=100)
    shutil.copyfile(options.folder / "agencies" / REVISED, options.folder / "study/data/raw" / REVISED)


def compare(options: argparse.Namespace) -> None:
    import pandas as pd

    routes = pd.read_parquet(options.folder / "study/data/bts/routes.parquet")
    expected = pd.read_parquet(options.folder / "expected.parquet")
    pd.testing.assert_frame_equal(routes, expected, check_dtype=False, rtol=1e-9)
    tickets = pd.read_csv(options.folder / "study/data/bts/cleaning.csv").remaining
    print(f"Market has {tickets[0]:,} rows in all, of which {tickets[1]:,} have one coupon.")
    print(f"The {len(routes):,} rows of routes.parquet equal the simulator's.")


class Rehearsal:
    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self.options = options
        self.folder = folder
        self.study = folder / "study"
        self.study.mkdir()

    def step(self, name: str) -> Cost:
        sizes = ["--scale", self.options.scale, "--pairs", self.options.pairs]
        return measure([sys.executable, __file__, "--step", name, "--folder", self.folder, *sizes])

    def run(self, *arguments: str) -> Cost:
        command = [sys.executable, "-m", "latent_entry", "run", *arguments]
        return measure([*command, "--cores", self.options.cores, "--configfile", "study.yaml"], self.study)

    def describe_files(self) -> None:
        print("| Files | Number | Zipped (MB) | As text (MB) |\n|---|--:|--:|--:|")
        for kind in ("DB1BMarket", "DB1BTicket", "T100D"):
            paths = list((self.folder / "agencies").glob(f"*{kind}*"))
            zipped = sum(path.stat().st_size for path in paths)
            text = sum(zipfile.ZipFile(path).infolist()[0].file_size for path in paths)
            print(f"| {kind} | {len(paths)} | {zipped / 1e6:,.0f} | {text / 1e6:,.0f} |")

    def report(self, stage: str, cost: Cost) -> None:
        disk = sum(path.stat().st_size for path in self.study.rglob("*") if path.is_file())
        figures = (cost.wall, cost.cpu, cost.megabytes, cost.total_megabytes, disk / 1e6)
        print(f"| {stage} | {' | '.join(f'{figure:,.0f}' for figure in figures)} |", flush=True)

    def logs(self) -> dict[str, int]:
        return {path.stem: path.stat().st_mtime_ns for path in self.study.glob("results/bts/logs/*.log")}

    def perform(self, addresses: dict[str, str]) -> None:
        settings = {"source": "bts", "inputs": {"airports": "../airports.csv"}, "downloads": addresses}
        (self.study / "study.yaml").write_text(yaml.safe_dump(settings))
        print("\n| Stage | Wall time (s) | CPU time (s) | Largest process (MB) | All processes (MB) | Disk (MB) |")
        print("|---|--:|--:|--:|--:|--:|")
        for name, (stage, arguments) in STAGES.items():
            self.report(stage, self.run(*arguments))
            if name == self.options.last_stage:
                break
        self.report("Again, with nothing changed", self.run(*arguments))
        verdict = self.step("compare").output

        self.step("revise")
        before = self.logs()
        self.report("To the markets, after a quarter's revision", self.run("markets"))
        rerun = sorted(name for name, time in self.logs().items() if before.get(name) != time)
        print(f"\n{verdict}The revision of {REVISED} reran {', '.join(rerun)}.")
        if self.options.last_stage == "paper":
            planned = Counter(
                re.findall(r"^(?:local)?rule (\w+):", self.run("paper", "--dry-run").output, re.MULTILINE)
            )
            print(f"The paper then needs {planned.total()} jobs, of these rules: {', '.join(sorted(planned))}.")
        for warning in json.loads((self.study / "data/bts/sources.json").read_text())["warnings"]:
            print(f"Warning of the run: {warning}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scale", type=float, default=1, help="the files' rows, as a share of the real number")
    parser.add_argument("--pairs", type=int, default=2600, help="airport pairs in the industry")
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--folder", type=Path, help="where the temporary files go")
    parser.add_argument("--last-stage", choices=["markets", "paper"], default="paper")
    parser.add_argument("--step", choices=["write", "revise", "compare"], help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.step:
        {"write": write, "revise": revise, "compare": compare}[options.step](options)
        return

    os.environ.update(CENSUS_API_KEY="rehearsal", no_proxy="127.0.0.1", PYTHONPATH=str(PROJECT / "workflow"))
    with tempfile.TemporaryDirectory(dir=options.folder) as name:
        rehearsal = Rehearsal(options, Path(name).resolve())
        print(f"Writing the simulated files took {rehearsal.step('write').cpu:,.0f} CPU seconds.\n")
        rehearsal.describe_files()
        with serving(rehearsal.folder / "agencies") as addresses:
            rehearsal.perform(addresses)


if __name__ == "__main__":
    main()
