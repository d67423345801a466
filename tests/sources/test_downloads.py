import hashlib
import json
import logging
import shutil
import ssl
import subprocess

import pytest

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading.population import read_population
from latent_entry.industries.airlines.reading.t100 import read_t100
from latent_entry.industries.airlines.sources.agencies import T100_FIELDS, remote_file
from latent_entry.pipeline import provenance
from latent_entry.pipeline.downloads import attempt, transfer
from sources.samples import T100_COLUMNS

MARKET = "/db1b/Market/2012/1"


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr("time.sleep", taken.append)
    return taken


@pytest.fixture
def fetch(agencies, tmp_path, pauses):
    def call(kind="Market", retries=3, timeout=30):
        address = agencies.addresses.get(kind, agencies.addresses["db1b"]).format(table=kind, year=2012, quarter=1)
        path = tmp_path / "raw" / "file"
        transfer.download(remote_file(kind, address, 2012, 1), path, transfer.Patience(timeout, retries, 5))
        return path

    return call


def test_setbacks_are_retried_with_growing_pauses(agencies, fetch, pauses):
    agencies.faults = [503, "web page", "short zip", "flipped byte"]
    path = fetch(retries=4)
    assert path.read_bytes() == agencies.content(MARKET)
    assert pauses == [5, 10, 20, 40]
    receipt = json.loads(provenance.receipt_path(path).read_text())
    assert receipt["sha256"] == hashlib.sha256(path.read_bytes()).hexdigest()
    assert receipt["size"] == path.stat().st_size and receipt["address"].endswith(MARKET)


@pytest.mark.parametrize("next_answer", [None, "no ranges", 416])
def test_a_broken_transfer_is_resumed_by_the_next_run(agencies, fetch, tmp_path, monkeypatch, next_answer):
    monkeypatch.setattr(attempt, "PIECE", 100)
    agencies.faults = ["hang up", 500, next_answer]
    with pytest.raises(InputError):
        fetch(retries=0)
    assert not (tmp_path / "raw/file").exists()
    assert fetch().read_bytes() == agencies.content(MARKET)
    assert agencies.requests[2] == ("GET", MARKET, "bytes=300-")
    assert len(agencies.requests) == (4 if next_answer == 416 else 3)


@pytest.mark.parametrize(
    ("fault", "cause", "attempts"),
    [(404, "404", 1), (500, "500", 2), ("web page", "web page", 2), ("short zip", "cut short", 2)],
)
def test_a_failure_says_what_to_fetch_and_where_to_put_it(agencies, fetch, tmp_path, fault, cause, attempts):
    agencies.faults = [fault] * 2
    with pytest.raises(InputError, match=cause) as failure:
        fetch(retries=1)
    assert MARKET in str(failure.value) and str(tmp_path / "raw/file") in str(failure.value)
    assert len(agencies.requests) == attempts
    assert not (tmp_path / "raw/file").exists()


def test_silence_times_out(agencies, fetch):
    agencies.faults = ["silence"]
    with pytest.raises(InputError, match="timed out"):
        fetch(retries=0, timeout=0.05)


def test_an_existing_file_is_left_alone_and_counts_as_the_users(agencies, fetch):
    path = fetch()
    assert provenance.describe(path, "DB1B Market", "user")["origin"] == "download"
    path.write_bytes(b"mine")
    assert fetch().read_bytes() == b"mine"
    assert len(agencies.requests) == 1
    assert provenance.describe(path, "DB1B Market", "user")["origin"] == "user"


def test_progress_is_logged(fetch, monkeypatch, caplog):
    monkeypatch.setattr(attempt, "PROGRESS_SECONDS", 0)
    with caplog.at_level(logging.INFO, "latent_entry"):
        fetch()
    assert "file: 0.0 of 0.0 MB" in caplog.messages


def test_the_t100_form_is_loaded_again_for_each_attempt(agencies, fetch):
    agencies.faults = ["web page"]
    assert read_t100(fetch("t100")).departures.sum() == 360
    assert [method for method, _, _ in agencies.requests] == ["GET", "POST", "GET", "POST"]


def test_the_t100_form_asks_for_the_seven_fields_in_use_by_their_real_names(shared_data):
    header = (shared_data / "layouts/t100_segment_2013m01.csv").read_text().splitlines()[0]
    assert sorted(T100_FIELDS) == sorted(T100_COLUMNS)
    assert set(T100_FIELDS) < set(header.replace('"', "").rstrip(",").split(","))


def test_a_bad_key_is_not_retried_and_gets_both_remedies(agencies, fetch, monkeypatch):
    monkeypatch.setenv("CENSUS_API_KEY", "wrong")
    with pytest.raises(InputError, match=r"CENSUS_API_KEY.*downloads.population: estimates"):
        fetch("acs")
    assert len(agencies.requests) == 1


def test_another_web_page_from_the_census_is_retried_and_not_blamed_on_the_key(agencies, fetch, monkeypatch):
    monkeypatch.setenv("CENSUS_API_KEY", agencies.key)
    agencies.faults = ["web page"] * 3
    with pytest.raises(InputError, match="service may be down"):
        fetch("acs", retries=1)
    assert len(read_population(fetch("acs", retries=1))) == 3


def test_estimates_of_unstated_length_must_reach_their_last_county(agencies, fetch, tmp_path):
    start = agencies.content("/estimates")
    whole = start + b'49820,"Zapata County, TX",County or equivalent,14273\n'
    agencies.faults = [start, start[:-3], whole[:-2], whole]
    with pytest.raises(InputError, match="cut short"):
        fetch("estimates", retries=2)
    assert not (tmp_path / "raw/file").exists()
    assert fetch("estimates", retries=0).read_bytes() == whole


def test_the_key_stays_out_of_messages(agencies, fetch, monkeypatch, caplog):
    caplog.set_level("INFO")
    monkeypatch.setenv("CENSUS_API_KEY", agencies.key)
    agencies.shutdown()
    agencies.server_close()
    with pytest.raises(InputError, match="key=YOUR_KEY") as failure:
        fetch("acs", retries=1)
    assert "Trying again" in caplog.text
    assert agencies.key not in str(failure.value) + caplog.text


def test_the_estimates_need_no_key(fetch, monkeypatch):
    monkeypatch.delenv("CENSUS_API_KEY", raising=False)
    assert read_population(fetch("estimates")).population.tolist() == [4e6] * 3


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_an_untrusted_certificate_is_refused(agencies, fetch, pauses):
    options = "-x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out certificate"
    subprocess.run(["openssl", "req", *options.split(), "-subj", "/CN=127.0.0.1"], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("certificate", "key")
    agencies.socket = context.wrap_socket(agencies.socket, server_side=True)
    agencies.addresses["db1b"] = agencies.addresses["db1b"].replace("http:", "https:")
    with pytest.raises(InputError, match="certificate could not be verified"):
        fetch()
    assert agencies.requests == pauses == []
