import lzma

import pandas as pd
import pytest

import latent_entry as le
from latent_entry.datasets import milk
from loopback import files, serving

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def data_home(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("LATENT_ENTRY_DATA", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize(("fetch", "name"), [("fetch_cars", "eurocars.rda"), ("fetch_milk", "dataCOICOP.rda")])
def test_a_file_that_cannot_be_had_or_trusted_is_named_with_its_place(data_home, fetch, name):
    fetch = getattr(le.datasets, fetch)
    with serving(files({name: b"something else"})) as server:
        address = f"{server.address}/{name}"
        with pytest.raises(le.InputError, match="checksum"):
            fetch(address=address, n_retries=0)
    assert not (data_home / name).exists()
    for options in ({"n_retries": 0}, {"download_if_missing": False}):
        with pytest.raises(le.InputError) as failure:
            fetch(address=address, **options)
        assert f"open {address}" in str(failure.value) and f"save it as {data_home / name}" in str(failure.value)
    (data_home / name).write_bytes(b"something else")
    with pytest.raises(le.InputError, match="Delete it"):
        fetch(download_if_missing=False)


def test_missing_routes_are_counted(data_home):
    with pytest.raises(le.InputError, match=r"(?s)data_1999_1\.bin.*60 more files.*cbsa-est2013-alldata\.csv"):
        le.datasets.fetch_routes(download_if_missing=False)
    with pytest.raises(le.InputError, match="covers 1999Q1-2013Q4"):
        le.datasets.fetch_routes("2013Q1", "2014Q1", download_if_missing=False)


def test_the_cars_are_fetched_once_and_are_ready_for_the_model(shared_data):
    with serving(files({"eurocars.rda": (shared_data / "originals/eurocars.rda").read_bytes()})) as server:
        cars, again = (le.datasets.fetch_cars(address=f"{server.address}/eurocars.rda") for _ in range(2))
    assert len(server.requests) == 1
    pd.testing.assert_frame_equal(cars.frame, again.frame)
    known = pd.read_csv(shared_data / "cars/eurocars.csv.gz")
    assert (cars.frame["shares"] > 0).sum() == len(known)
    assert cars.frame["qty_sold"].sum() == known["qty_sold"].sum()
    assert cars.model().fit("2sls", draws=0).coefficients["prices"] == pytest.approx(-1.24, abs=0.005)
    assert "Verboven" in str(cars)


def test_milk_that_a_store_lacks_is_a_potential_product():
    sales = pd.DataFrame(
        [
            (1, 10, "klc.mleko", 30.0, 2.0),
            (2, 10, "klc.mleko", 10.0, 3.0),
            (3, 10, "klc.mleko", 5.0, 7.0),
            (1, 20, "g/wypasione", 20.0, 4.0),
            (2, 20, "g/wypasione", 10.0, 5.0),
            (3, 30, "sieradz, in one store only", 5.0, 9.0),
        ],
        columns=["store", "product_ids", "description", "litres", "prices"],
    ).assign(month="2021-01")
    frame = milk._frame(sales)
    assert frame["firm_ids"].tolist() == ["own label", "Mlekovita"] * 3
    assert frame["shares"].tolist() == [0.3, 0.2, 0.25, 0.25, 0.25, 0]
    assert frame["price_elsewhere"].tolist() == [5, 5, 4.5, 4, 2.5, 4.5]


def test_the_routes_are_the_papers_markets(shared_data):
    served = {"cbsa-est2013-alldata.csv": (shared_data / "real/cbsa-est2013-alldata.csv").read_bytes()}
    for path in shared_data.glob("originals/data_*.bin.xz"):
        served[path.stem] = lzma.decompress(path.read_bytes())
    with serving(files(served)) as server:
        routes = le.datasets.fetch_routes(
            "2012Q1",
            "2012Q1",
            groups="auto",
            history={"first_year": 2012, "last_year": 2012},
            address=server.address + "/data_{year}_{quarter}.bin",
            estimates_address=server.address + "/cbsa-est2013-alldata.csv",
        )
    assert len(server.requests) == 5
    known = pd.read_csv(shared_data / "real/routes_1999_2013.csv.gz").query("year == 2012 and quarter == 1")
    flown = routes.frame.query("airline == 'FL' and shares > 0").astype({"origin": str, "dest": str})
    flown = flown.merge(known.query("carrier == 'FL'"), on=["origin", "dest"], how="left")
    assert len(flown) > 100
    assert (100 * flown["prices"]).tolist() == pytest.approx(flown["fare"].tolist())
    assert (flown["shares"] * flown["size"]).tolist() == pytest.approx(flown["passengers"].tolist())
    assert routes.model().fit("2sls", draws=0).statistics["observations"] == (routes.frame["shares"] > 0).sum()
    assert "Lawford" in routes.credit and "auto chose" in routes.description
