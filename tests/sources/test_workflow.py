"""The source rules under Snakemake, judged by the jobs that ran."""

import hashlib
import json
import os
import re
import subprocess
import sys

import pandas as pd
import pytest
import yaml

from latent_entry.industries.airlines.reading import names
from latent_entry.pipeline.settings import merge
from sources import samples

EVERYTHING = ("data/bts/routes.parquet", "data/bts/sources.json")


@pytest.fixture
def run(project, tmp_path, agencies):
    """Run Snakemake. `jobs` names those that finished, by the logs that they wrote."""
    base = {
        "source": "bts",
        "inputs": {"raw": "raw {files}", "airports": str(samples.save(tmp_path / "ports.csv", samples.AIRPORTS))},
        "sample": {
            "last_quarter": "2012Q2",
            "metros": 3,
            "history": {"first_year": 2012, "last_year": 2012, "min_quarters": 2},
        },
        "downloads": agencies.addresses | {"retries": 0},
    }

    def logs():
        return {path.stem: path.stat().st_mtime_ns for path in tmp_path.glob("results/*/logs/*.log")}

    def call(*arguments, key=agencies.key, fails=False, **changes):
        samples.save(tmp_path / "study.yaml", yaml.safe_dump(merge(base, changes)))
        before = logs()
        command = [sys.executable, "-m", "snakemake", *arguments, "-s", project / "Snakefile", "-c1"]
        done = subprocess.run(
            [*command, "--configfile", "study.yaml"],
            env=os.environ | {"CENSUS_API_KEY": key},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert bool(done.returncode) == fails, done.stdout
        assert "Traceback" not in done.stdout
        done.jobs = {name for name, time in logs().items() if before.get(name) != time}
        return done

    return call


def test_downloads_then_only_what_a_change_affects(run, tmp_path, agencies):
    raw = tmp_path / "raw {files}"

    def fares():
        return pd.read_parquet("data/bts/routes.parquet").fare.tolist()

    for table in ("Market", "Ticket"):
        samples.save(raw / names.db1b(table, (2012, 2)), agencies.content(f"/db1b/{table}/2012/2"))
    first = run(*EVERYTHING)
    assert agencies.requests[0][1] == "/acs/2012"
    assert fares() == [125, 125]
    assert re.search(r"Provided resources:.*downloads\D+3", first.stdout)
    assert len(re.findall(r"\n +resources:.*downloads=1", first.stdout)) == 4
    assert pd.read_parquet("data/bts/history.parquet").to_numpy().tolist() == [["ATL", "BOS", 4]]
    sources = json.loads((tmp_path / "data/bts/sources.json").read_text())
    assert (sources["population"], sources["history_quarters"]) == ("ACS one-year estimates", 4)
    fetched = [file for file in sources["files"] if file["origin"] == "download"]
    assert len(fetched) == 4
    for file in fetched:
        assert file["sha256"] == hashlib.sha256((raw / file["name"]).read_bytes()).hexdigest()
        assert file["address"].startswith("http://127.0.0.1") and re.fullmatch(r"\d{4}-\d\d-\d\d", file["date"])
    written = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert agencies.key not in first.stdout and agencies.key.encode() not in written
    agencies.requests.clear()

    # One file is touched, one fetched again by hand, and one deleted and put back only after the run.
    (raw / names.t100(2012)).touch()
    market, ticket = raw / names.db1b("Market", (2012, 2)), raw / names.db1b("Ticket", (2012, 1))
    contents = {path: path.read_bytes() for path in (market, ticket)}
    market.unlink()
    market.write_bytes(contents[market])
    ticket.unlink()
    assert run(*EVERYTHING, key="").jobs == set()
    ticket.write_bytes(contents[ticket])

    # The second quarter is replaced by an older file and a third is added: the first is not read again.
    market.write_bytes(samples.zipped(samples.db1b_texts([samples.ticket(MktFare=300.0)], 2012, 2)[0]))
    os.utime(market, (1e9, 1e9))
    third = samples.db1b_texts([samples.ticket(MktFare=400.0)], 2012, 3, picker=True)
    for table, text in zip(("MARKET", "TICKET"), third, strict=True):
        samples.save(raw / f"123_T_DB1B_{table}.csv", text)
    assert run("routes", sample={"last_quarter": "2012Q3"}).jobs == {
        "read_db1b_2012Q2",
        "read_db1b_2012Q3",
        "build_routes",
    }
    assert fares() == [125, 300, 400]

    # Another study, forced, with no key and with a history that is not at hand.
    state = {path: path.stat().st_ctime_ns for path in raw.rglob("*")}
    other = {"last_quarter": "2012Q1", "history": {"first_year": 1994}}
    run("routes", "--forceall", key="", name="other", sample=other)
    assert pd.read_parquet("data/other/routes.parquet").fare.tolist() == [125]
    assert fares() == [125, 300, 400]
    assert state == {path: path.stat().st_ctime_ns for path in raw.rglob("*")}
    assert agencies.requests == []


def test_a_missing_key_stops_the_run_before_any_download(run, agencies):
    done = run(*EVERYTHING, key="", fails=True)
    assert "CENSUS_API_KEY" in done.stdout and "downloads.population: estimates" in done.stdout
    assert "Exception" not in done.stdout
    assert agencies.requests == []


def test_a_route_table_gives_the_sample_and_the_quarter_before(run, tmp_path):
    periods = [(2012, 3), (2012, 2), (2012, 1), (2011, 4), (2011, 3)]
    rows = "".join(f"{year},{quarter},ATL,BOS,DL,100,{quarter}\n" for year, quarter in periods)
    table = samples.save(
        tmp_path / "it's $(a) {table}.csv", "year,quarter,origin,dest,carrier,passengers,fare\n" + rows
    )
    samples.save(tmp_path / "raw {files}/stray.csv", "")
    done = run("routes", source="routes", inputs={"routes": table.name}, key="")
    assert "one direction only" in done.stdout and "are ignored: stray.csv" in done.stdout
    assert pd.read_parquet("data/routes/routes.parquet").fare.tolist() == [1, 2]
    assert pd.read_parquet("data/routes/previous_routes.parquet").fare.tolist() == [4]


def test_plain_snakemake_refuses_a_repeated_key(project, tmp_path):
    samples.save(tmp_path / "study.yaml", "seed: 1\nseed: 2\n")
    command = [sys.executable, "-m", "snakemake", "-n", "-s", project / "Snakefile", "--configfile", "study.yaml"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode and "study.yaml, line 2: the key seed is repeated" in done.stderr


def test_a_sample_spans_both_surveys_and_a_reissue_reads_one_month(run, tmp_path, agencies):
    sample = {"first_quarter": "2025Q2", "last_quarter": "2025Q3"}
    first = run("routes", sample=sample)
    assert "spans a change of survey: DB1B (10% of tickets) in 2025Q2, then DB1C (40%" in first.stdout
    assert ("GET", "/db1c/202507/18SEP2026", None) in agencies.requests
    routes = pd.read_parquet("data/bts/routes.parquet")
    assert routes[["quarter", "passengers", "fare"]].to_numpy().tolist() == [[2, 10 * 510, 125], [3, 2.5 * 120, 200]]

    reissued = samples.db1c_archive(samples.db1c_rows([samples.trip(MktAmount=500.0)] * 40, 2025, 8))
    samples.save(tmp_path / "raw {files}/DB1C.MARKET.202508.01DEC2026.zip", reissued)
    assert run("routes", sample=sample).jobs == {"read_db1c_2025M08", "clean_db1c_2025Q3", "build_routes"}
    assert pd.read_parquet("data/bts/routes.parquet").fare.tolist() == [125, 300]
