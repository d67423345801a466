"""Samples after the paper's, with nothing from the user."""

from pathlib import Path

import pandas as pd
import pytest
import yaml

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading.airports import read_airports
from latent_entry.industries.airlines.reading.t100 import read_t100
from latent_entry.industries.airlines.sources import carrier_checks, census_files
from latent_entry.industries.airlines.sources.sample_airports import select_airports
from sources.samples import AIRPORTS, METROS, save, t100_text

RAW = Path("raw")


@pytest.fixture
def defaults(project):
    return yaml.safe_load((project / "config.yaml").read_text())


@pytest.mark.parametrize(
    ("first", "last", "endings"),
    [
        (2012, 2013, ["2010-2013/metro/totals/cbsa-est2013"]),
        (2013, 2014, ["2010-2019/metro/totals/cbsa-est2019"]),
        (2019, 2020, ["2010-2019/metro/totals/cbsa-est2019", "2020-2025/metro/totals/cbsa-est2025"]),
        (2026, 2026, ["2020-2025/metro/totals/cbsa-est2025"]),
    ],
)
def test_each_decade_has_its_vintage(defaults, first, last, endings):
    vintages = census_files.vintages(RAW, range(first, last + 1), defaults["downloads"])
    assert [vintage.address.split("datasets/")[1] for vintage in vintages] == [f"{end}-alldata.csv" for end in endings]
    assert not any(vintage.obstacle for vintage in vintages)


def test_years_that_no_vintage_reaches_are_refused(defaults):
    for years, remedy in (([2009, 2010], "inputs.population"), ([2027], "downloads.latest_estimates")):
        (vintage,) = census_files.vintages(RAW, years, defaults["downloads"])
        assert remedy in vintage.obstacle


def test_files_at_hand_are_used_if_they_cover_the_sample(defaults):
    earlier = save(RAW / "cbsa-est2023-alldata.csv", "")
    assert census_files.vintages(RAW, [2022, 2023], defaults["downloads"])[0].path == earlier
    assert census_files.vintages(RAW, [2023, 2024], defaults["downloads"])[0].path.name == "cbsa-est2025-alldata.csv"
    save(RAW / "acs_2022.json", "")
    samples = ([2012, 2013], [2022], [2022, 2023])
    assert [census_files.uses_estimates("auto", RAW, years) for years in samples] == [False, False, True]


def test_the_last_estimates_are_carried_one_year_and_no_further():
    rows = [f'{code},"{name}",Metropolitan Statistical Area,{code},{code + 1}\n' for code, name in METROS.items()]
    estimates = save(Path("estimates.csv"), "".join(["CBSA,NAME,LSAD,POPESTIMATE2024,POPESTIMATE2025\n", *rows]))
    airports = save(Path("ports.csv"), AIRPORTS)
    selection = select_airports(airports, [estimates], [2024, 2025, 2026], 3, set())
    assert selection.airports.query("airport == 'ATL'").population.tolist() == [12060, 12061, 12061]
    assert "2026 takes the populations of 2025" in selection.warnings[0]
    with pytest.raises(InputError, match="no population for 2027"):
        select_airports(airports, [estimates], [2026, 2027], 3, set())


def test_every_airport_of_the_projects_table_finds_its_metro_of_2023(project, shared_data):
    reference = project / "data/reference/airports.csv"
    estimates = shared_data / "layouts/cbsa-est2023-alldata.csv"
    major = set(read_airports(reference).airport)
    selection = select_airports(reference, [estimates], [2022, 2023], 100, major)
    codes = selection.airports.groupby("airport").cbsa.first()
    assert codes[["CLE", "DAY", "SWF", "LAX"]].tolist() == [17410, 19430, 28880, 31080]
    published = pd.read_csv(estimates, encoding="latin-1").query("LSAD == 'Metropolitan Statistical Area'")
    in_2023 = selection.airports.query("year == 2023")
    assert in_2023.population.tolist() == published.set_index("CBSA").POPESTIMATE2023[in_2023.cbsa].tolist()


def test_a_renamed_airport_keeps_its_earlier_code():
    flights = [("DL", "ATL", "PBI", 30.0, "F"), ("DL", "ATL", "DJT", 20.0, "F")]
    departures = read_t100(save(Path("t100.csv"), t100_text(2026, [8], flights)))
    assert departures[["dest", "departures"]].to_numpy().tolist() == [["PBI", 50]]
    both = AIRPORTS + "DJT,FL,33100,26.68,-80.1\nPBI,FL,33100,26.68,-80.1\n"
    assert read_airports(save(Path("ports.csv"), both)).airport.tolist() == ["ATL", "BOS", "LAX", "PBI"]


@pytest.mark.parametrize(("year", "missed"), [(2012, "US, VX"), (2022, "MX")])
def test_only_carriers_of_the_time_are_missed(year, missed):
    sales = pd.DataFrame({"year": [year], "quarter": 1, "carrier": "DL", "operator": "DL"})
    (warning,) = carrier_checks.absent_mainline(sales, sales, ["DL", "US", "VX", "MX"])
    assert warning.endswith(f"lack: {missed}.")
