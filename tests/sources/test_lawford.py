import hashlib
import json
import lzma
import pickle
import struct
import subprocess
import sys

import pandas as pd
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import loopback
from latent_entry.errors import InputError
from latent_entry.industries.airlines.lawford import files
from latent_entry.industries.airlines.lawford.pickles import read_panel
from latent_entry.industries.airlines.sources import intercensal
from latent_entry.industries.airlines.sources.plan import make_plan
from latent_entry.industries.catalogue import for_industry
from latent_entry.pipeline import settings

AT_HAND = [(2011, 4), (2012, 1), (2012, 2), (2012, 3), (2012, 4)]


def python2_pickle(key="AAA_BBB_NA_2012_1", pax=455, fare=301.0):
    """One record, whose fare is a NumPy scalar as Python 2 wrote them."""
    raw = "".join(f"\\x{byte:02x}" for byte in struct.pack("<d", fare))
    dtype = "cnumpy\ndtype\n(S'f8'\nI0\nI1\ntR(I3\nS'<'\nNNNI-1\nI-1\nI0\ntb"
    scalar = f"cnumpy.core.multiarray\nscalar\n({dtype}S'{raw}'\ntR"
    return f"(dS'{key}'\n(dS'pax'\nI{pax}\nsS'meanFare'\n{scalar}sS'meanGDP'\nS'NA'\nss.".encode()


def read(folder, content, sha256=None):
    path = folder / "data_2012_1.bin"
    path.write_bytes(content)
    return read_panel([((2012, 1), path, sha256 or hashlib.sha256(content).hexdigest())])


@given(st.integers(1, 10**6), st.integers(2_000, 500_000))
def test_a_round_trip_becomes_two_directions(tmp_path_factory, pax, cents):
    routes = read(tmp_path_factory.getbasetemp(), python2_pickle(pax=pax, fare=cents / 50))
    assert routes.to_numpy().tolist() == [
        [2012, 1, "AAA", "BBB", "NA", 10 * pax, cents / 100],
        [2012, 1, "BBB", "AAA", "NA", 10 * pax, cents / 100],
    ]


def test_a_file_with_another_hash_is_not_unpickled(tmp_path):
    with pytest.raises(InputError, match=r"data_2012_1\.bin has the SHA-256.*not read"):
        read(tmp_path, b"no pickle at all", sha256="0" * 64)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (pickle.dumps({"AAA_BBB_AA_2012_1": range(3)}, 0), "names __builtin__.xrange, which is not allowed"),
        (b"cnumpy\nndarray\n.", "names numpy.ndarray, which is not allowed"),
        (python2_pickle()[:-20], "not one of Lawford's route files"),
        (pickle.dumps([1], 0), "no dictionary of routes"),
        (python2_pickle(key="AAA_BBB_AA_2011_4"), "not a route of 2012Q1"),
        (python2_pickle(fare=float("nan")), "meanFare is nan"),
    ],
)
def test_anything_but_the_routes_of_its_quarter_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def test_the_real_files_give_the_real_table_to_the_cent(tmp_path, shared_data):
    panel = []
    for file in files.listed_files(AT_HAND):
        path = tmp_path / files.file_name(file.quarter)
        path.write_bytes(lzma.decompress((shared_data / "originals" / f"{path.name}.xz").read_bytes()))
        panel.append((file.quarter, path, file.sha256))
    known = pd.read_csv(shared_data / "real/routes_1999_2013.csv.gz", keep_default_na=False)
    known = known.query("year == 2012 or (year == 2011 and quarter == 4)").reset_index(drop=True)
    pd.testing.assert_frame_equal(read_panel(panel), known, check_dtype=False, check_exact=True)


def test_counties_add_up_to_the_real_metro_populations(shared_data):
    real = shared_data / "real"
    counties = shared_data / "originals/co-est00int-tot.csv.gz"
    summed = intercensal.metro_populations(real / "cbsa-est2013-alldata.csv", counties).set_index("CBSA")
    known = pd.read_csv(real / "population_2000_2013.csv").pivot(index="cbsa", columns="year", values="population")
    assert (summed.loc[known.index, [f"POPESTIMATE{year}" for year in known]].to_numpy() == known.to_numpy()).all()


def test_a_county_that_the_estimates_lack_is_named(tmp_path):
    metros = tmp_path / "metros.csv"
    metros.write_text("CBSA,STCOU,LSAD\n10180,48059,County or equivalent\n10180,48253,County or equivalent\n")
    counties = tmp_path / "counties.csv"
    counties.write_text(f"STATE,COUNTY,{','.join(intercensal.COLUMNS)}\n48,59{',500' * 10}\n")
    with pytest.raises(InputError, match=r"lacks counties that metros\.csv lists: 48253"):
        intercensal.metro_populations(metros, counties)


@pytest.fixture
def study(project):
    defaults = yaml.safe_load((project / "config.yaml").read_text())

    def resolve(**changes):
        config = settings.merge(defaults, {"source": "lawford", **changes})
        return for_industry(settings.resolve(config, project / "workflow/schemas/config.schema.yaml"))

    return resolve


def downloads(config, tmp_path):
    return make_plan(config, tmp_path / "airports.csv", tmp_path).downloads


@pytest.mark.parametrize(
    ("given_history", "fitted"),
    [
        ({}, (1999, 2013, 30)),
        ({"min_quarters": 20}, (1999, 2013, 20)),
        ({"first_year": 2010}, (2010, 2013, 8)),
        ({"first_year": 2012, "last_year": 2012}, (2012, 2012, 2)),
        ({"first_year": 1999, "last_year": 2013}, (1999, 2013, 50)),
    ],
)
def test_the_history_is_fitted_to_the_panel(study, given_history, fitted):
    assert tuple(study(sample={"history": given_history})["sample"]["history"].values()) == fitted


def test_the_defaults_need_no_key_whatever_an_older_configuration_says(study, tmp_path):
    wanted = downloads(study(downloads={"population": "acs"}), tmp_path)
    assert [download.kind for download in wanted.values()] == ["lawford"] * 60 + ["estimates"]
    assert wanted["lawford_1999Q1"].address.endswith("/data_1999_1.bin")
    assert wanted["population"].address.endswith("2010-2013/metro/totals/cbsa-est2013-alldata.csv")


def test_only_the_quarters_that_a_study_reads_are_fetched(study, tmp_path):
    sample = {"first_quarter": "2009Q1", "last_quarter": "2009Q1", "history": {"first_year": 2005, "last_year": 2005}}
    static = set(downloads(study(sample=sample), tmp_path))
    assert static == {
        *(f"lawford_2005Q{number}" for number in (1, 2, 3, 4)),
        "lawford_2009Q1",
        "population",
        "counties",
    }
    merger = {"airlines": ["AA", "US"], "after": {"first_quarter": "2013Q4", "last_quarter": "2013Q4"}}
    wider = set(downloads(study(sample=sample, entry={"dynamic": True}, merger=merger), tmp_path))
    assert wider - static == {"lawford_2008Q4", "lawford_2013Q4"}


def test_files_at_hand_and_a_list_of_ones_own_are_used(study, tmp_path):
    (tmp_path / "data/raw/data").mkdir(parents=True)
    for name in ("data/data_2012_1.bin", "data_2001_1.bin"):
        (tmp_path / "data/raw" / name).touch()
    own = tmp_path / "own.csv"
    own.write_text("year,quarter,sha256\n" + "".join(f"2012,{number},AB{number}\n" for number in (1, 2, 3, 4)))
    sample = {"last_quarter": "2012Q4", "history": {"first_year": 2012, "last_year": 2012}}
    plan = make_plan(study(sample=sample, downloads={"checksums": str(own)}), own, tmp_path)
    assert "lawford_2012Q1" not in plan.downloads and plan.downloads["lawford_2012Q2"].sha256 == "ab2"
    assert plan.warnings == []
    with pytest.raises(InputError, match="no checksum for 1999Q1-2011Q4, 2013Q1-2013Q4"):
        downloads(study(downloads={"checksums": str(own)}), tmp_path)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"sample": {"last_quarter": "2014Q2"}}, "covers 1999Q1-2013Q4, and not 2014Q1-2014Q2"),
        ({"sample": {"first_quarter": "1999Q4"}}, "inputs.population"),
        ({"sample": {"history": {"first_year": 2014}}}, "only the years 1999 to 2013"),
        ({"downloads": {"lawford": "http://127.0.0.1/data.bin"}}, "needs {year} and {quarter}"),
    ],
)
def test_what_the_panel_cannot_give_is_refused_at_once(study, changes, cause):
    with pytest.raises(InputError, match=cause):
        study(**changes)


def test_the_workflow_fetches_what_is_missing_and_marks_the_files_as_not_to_be_shipped(project, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    contents = {f"data_2012_{number}.bin": python2_pickle(f"AAA_BBB_AA_2012_{number}") for number in (1, 2, 3, 4)}
    hashes = [f"2012,{name[10]},{hashlib.sha256(content).hexdigest()}" for name, content in contents.items()]
    (tmp_path / "own.csv").write_text("\n".join(["year,quarter,sha256", *hashes]))
    for name in list(contents)[1:]:
        (tmp_path / name).write_bytes(contents[name])
    with loopback.serving(loopback.files(contents)) as server:
        study = {
            "source": "lawford",
            "inputs": {"raw": "."},
            "sample": {"last_quarter": "2012Q2", "history": {"first_year": 2012, "last_year": 2012}},
            "downloads": {
                "lawford": server.address + "/data_{year}_{quarter}.bin",
                "estimates": server.address + "/estimates.csv",
                "checksums": "own.csv",
            },
        }
        (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
        command = [sys.executable, "-m", "snakemake", "routes", "-s", project / "Snakefile", "-c1"]
        done = subprocess.run([*command, "--configfile", "study.yaml"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert [request["path"] for request in server.requests] == ["/data_2012_1.bin"]
    assert pd.read_parquet("data/lawford/routes.parquet")["fare"].tolist() == [150.5] * 4
    records = json.loads((tmp_path / "data/lawford/parts/route_table.json").read_text())["files"]
    assert [record["origin"] for record in records] == ["download", "user", "user", "user"]
    assert all(record["restricted"] for record in records)
