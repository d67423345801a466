"""Population files, the airport table and the choice of sample airports."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading.airports import read_airports
from latent_entry.industries.airlines.reading.population import read_population
from latent_entry.industries.airlines.sources.preflight import REFERENCE_METROS
from latent_entry.industries.airlines.sources.sample_airports import select_airports
from sources.samples import AIRPORTS, METROS, acs_text, save

PEOPLE = {12060: 5_400_000, 14460: 4_600_000, 31080: 13_000_000}
NAMES = METROS | {31100: "Los Angeles, CA", 41980: "San Juan, PR", 46520: "Urban Honolulu, HI", 29460: "Lakeland, FL"}


def select(populations, metros=2, airports=AIRPORTS, years=None):
    files = [save(Path(f"acs_{year}.json"), acs_text(people, NAMES)) for year, people in populations.items()]
    return select_airports(save(Path("ports.csv"), airports), files, years or list(populations), metros, set())


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("acs_2012.json", acs_text({29740: 214445}, {29740: "Doña Ana, NM"})),
        (
            "ACSDT1Y2012.B01003-2024-05-01T101500.csv",
            '"GEO_ID","NAME","B01003_001E","B01003_001M",\n"Geography","Geographic Area Name","Estimate!!Total","M",\n'
            '"0400000US35","New Mexico","2085538","*",\n"310M100US29740","Doña Ana, NM Metro Area","214445","*",\n',
        ),
        (
            "ACS_12_1YR_B01003_with_ann.csv",
            "GEO.id,GEO.id2,GEO.display-label,HD01_VD01\rId,Id2,Geography,Estimate; Total\r"
            '310M100US29740,29740,"Doña Ana, NM Metro Area",214445\r',
        ),
        (
            "estimates.csv",
            "CBSA;NAME;LSAD;POPESTIMATE2012\n;;;\n;Metropolitan Statistical Area;;\n"
            "29.740;Doña Ana, NM;Metropolitan Statistical Area;214.445,0\n"
            "29.740;A county;County or equivalent;1.000\nSource: U.S. Census Bureau\n",
        ),
    ],
    ids=["api", "data.census.gov", "factfinder", "estimates"],
)
def test_population_layouts(tmp_path, name, text):
    table = read_population(save(tmp_path / name, text.encode("latin-1")))
    assert table[["cbsa", "metro", "year", "population"]].to_numpy().tolist() == [[29740, "Doña Ana, NM", 2012, 214445]]


@pytest.mark.parametrize(
    ("column", "code"),
    [
        ("metropolitan/micropolitan statistical area", "12060"),
        ("metropolitan_statistical_area_micropolitan_statistical_area", "12060"),
        ("metropolitanstatisticalareamicro", "12060"),
        ("CBSA Code", "12060"),
        ("ucgid", "310M600US12060"),
        ("GEOID", "31000US12060"),
    ],
)
def test_spellings_of_the_geography_column(column, code):
    reply = json.dumps([["NAME", "B01003_001E", column], ["Atlanta, GA Metro Area", "5", code]])
    assert read_population(save(Path("acs_2021.json"), reply)).cbsa.tolist() == [12060]


@pytest.mark.parametrize(("name", "held"), [("states_data_census_gov", "states"), ("counties_factfinder", "counties")])
def test_real_samples_of_other_areas(shared_data, name, held):
    with pytest.raises(InputError, match=f"holds {held}, not metropolitan areas"):
        read_population(shared_data / f"layouts/acs_2012_{name}.csv")


def test_the_first_year_ranks_and_a_metro_is_followed_through_its_new_code():
    first = {12060: 5_400_000, 14460: 4_600_000, 31100: 13_000_000}
    airports = select({2012: first, 2013: PEOPLE | {14460: 20_000_000}}).airports
    assert airports[["airport", "year", "cbsa", "population"]].to_numpy().tolist() == [
        ["ATL", 2012, 12060, 5_400_000],
        ["ATL", 2013, 12060, 5_400_000],
        ["LAX", 2012, 31100, 13_000_000],
        ["LAX", 2013, 31080, 13_000_000],
    ]


def test_honolulu_takes_a_place_and_san_juan_does_not():
    people = PEOPLE | {41980: 9_000_000, 46520: 8_000_000, 29460: 7_000_000}
    selection = select({2012: people}, metros=4, airports=AIRPORTS + "HNL,HI,46520,21.3,-157.9\n")
    assert selection.airports.airport.tolist() == ["ATL", "LAX"]
    assert selection.warnings == ["Among the largest metros, ports.csv has no airport in: Lakeland, FL."]


@pytest.mark.parametrize(
    ("populations", "options", "message"),
    [
        ({2012: {12060: 5, 31080: 6}}, {}, "acs_2012.json: no population in 2012 for metro 14460.*BOS"),
        ({2012: PEOPLE, 2013: PEOPLE | {12060: -666666666}}, {}, "acs_2013.json, row 2: no population in 2013.*ATL"),
        ({2012: PEOPLE}, {"years": [2012, 2013]}, "no population for 2013, only for 2012"),
        ({"all": PEOPLE}, {"years": [2012, 2013]}, "does not say which year"),
        ({2012: PEOPLE}, {"airports": AIRPORTS + "atl,GA,12060,33,-84"}, "line 5: airport.*duplicate"),
        ({2012: PEOPLE}, {"airports": AIRPORTS.replace("-84", "84")}, "line 2: longitude.*negative in the west"),
        ({2012: PEOPLE}, {"airports": AIRPORTS.replace("GA", "Georgia")}, "line 2: state.*postal code"),
    ],
)
def test_faults_are_named(populations, options, message):
    with pytest.raises(InputError, match=message):
        select(populations, **options)


@pytest.fixture
def reference(project):
    return project / "data/reference/airports.csv"


@pytest.fixture
def real_metros(shared_data):
    table = pd.read_csv(shared_data / "real/cbsa-est2013-alldata.csv", encoding="latin-1")
    table = table[table.LSAD == "Metropolitan Statistical Area"]
    return table.set_index(table.CBSA.astype(int))


def test_the_projects_table_agrees_with_one_built_from_bts_records(reference, shared_data, real_metros):
    theirs = pd.read_csv(shared_data / "real/airports.csv", index_col="airport")
    theirs = theirs[theirs.cbsa.isin(real_metros.POPESTIMATE2012.nlargest(REFERENCE_METROS).index)]
    ours = read_airports(reference).set_index("airport").loc[theirs.index]
    assert ours.cbsa.tolist() == theirs.cbsa.tolist() and ours.state.tolist() == theirs.state.tolist()
    np.testing.assert_allclose(ours[["latitude", "longitude"]], theirs[["latitude", "longitude"]], atol=0.02)


def test_the_projects_table_matches_both_sets_of_metro_codes(reference, real_metros):
    new, names = real_metros.POPESTIMATE2012.astype(int).to_dict(), real_metros.NAME.to_dict()
    recoded = {31080: 31100, 46520: 26180, 42200: 42060}
    old = {recoded.get(code, code): people for code, people in new.items()} | {39100: 670_000}
    names |= {code: names[current] for current, code in recoded.items()} | {39100: "Poughkeepsie, NY"}
    files = [save(Path(f"acs_{year}.json"), acs_text(people, names)) for year, people in ((2012, old), (2013, new))]
    selection = select_airports(reference, files, [2012, 2013], REFERENCE_METROS, set())
    codes = selection.airports.groupby("airport").cbsa.agg(list)
    assert (codes.LAX, codes.SBA, codes.SWF) == ([31100, 31080], [42060, 42200], [39100, 39100])
    assert selection.airports.query("airport == 'SWF'").population.tolist() == [670_000, 670_000]
    assert not any("Left out" in warning for warning in selection.warnings)


def test_real_growth_on_fixed_boundaries_is_not_taken_for_a_redrawing(reference, real_metros):
    names = real_metros.NAME.to_dict()
    people = {year: real_metros[f"POPESTIMATE{year}"].astype(int) for year in (2012, 2013)}
    files = [save(Path(f"acs_{year}.json"), acs_text(counts.to_dict(), names)) for year, counts in people.items()]
    rows = select_airports(reference, files, [2012, 2013], REFERENCE_METROS, set()).airports
    assert rows.population.tolist() == [people[row.year][row.cbsa] for row in rows.itertuples()]


def test_the_real_sample_has_122_airports(shared_data):
    real = shared_data / "real"
    selection = select_airports(real / "airports.csv", [real / "cbsa-est2013-alldata.csv"], [2012, 2013], 100, set())
    assert selection.airports.groupby("year").size().tolist() == [122, 122]
    assert selection.series == "Census population estimates"
