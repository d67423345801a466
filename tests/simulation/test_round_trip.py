"""The raw files, read back by the real readers and cleaning rules, give the model's own sample."""

import zipfile
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import yaml

from latent_entry.errors import InputError
from latent_entry.industries.airlines.markets import build_sample
from latent_entry.industries.airlines.reading.airports import read_airports
from latent_entry.industries.airlines.reading.t100 import read_t100
from latent_entry.industries.airlines.sources import airport_checks, cells, departures, history
from latent_entry.industries.airlines.sources.sample_airports import select_airports
from latent_entry.pipeline import settings
from latent_entry.simulation.airline.raw_files import write_simulated_source
from sources.samples import clean_db1b

SMALL = {
    "sample": {
        "last_quarter": "2012Q2",
        "metros": 20,
        "history": {"first_year": 2009, "last_year": 2013, "min_quarters": 10},
    },
    "simulation": {"pairs": 150},
}
# Another year, groups and thresholds, with a history that cannot avoid the sample's own quarters.
UNUSUAL = {
    "seed": 7,
    "sample": {
        "first_quarter": "2005Q4",
        "last_quarter": "2006Q1",
        "metros": 9,
        "history": {"first_year": 2006, "last_year": 2006, "min_quarters": 4},
    },
    "tickets": {"min_fare": 50, "trim": 0.1, "min_passengers": 25, "min_departures": 40, "min_operator_share": 0.3},
    "airlines": {
        "groups": [
            {"name": "Legacy", "carriers": ["AA", "DL", "OO"]},
            {"name": "WN", "carriers": ["WN", "FL"]},
            {"name": "Rest", "carriers": ["B6", "HA"]},
        ],
        "others": "Fringe",
    },
}
NO_RULES = {
    "sample": {"metros": 8, "last_quarter": "2012Q1", "history": {"min_quarters": 1}},
    "tickets": {"min_fare": 0, "trim": 0, "min_passengers": 0, "min_departures": 0, "min_operator_share": 0},
}


def simulate(project, folder, changes):
    config = settings.merge(settings.merge(yaml.safe_load((project / "config.yaml").read_text()), SMALL), changes)
    industry = write_simulated_source(
        folder,
        folder / "truth.csv",
        quarters=settings.quarters(config["sample"]),
        metros=config["sample"]["metros"],
        pairs=config["simulation"]["pairs"],
        history=config["sample"]["history"],
        rules=config["tickets"],
        airlines=config["airlines"],
        seed=config["seed"],
    )
    return config, industry


def ingest(folder, config):
    quarters, rules, window = settings.quarters(config["sample"]), config["tickets"], config["sample"]["history"]
    cleaned = [
        clean_db1b(
            [folder / f"Origin_and_Destination_Survey_DB1B{table}_{y}_{q}.zip" for table in ("Market", "Ticket")],
            (y, q),
            rules["min_fare"],
            rules["trim"],
            rules["mainline_carriers"],
        )
        for y, q in quarters
    ]
    flights = [("T-100", read_t100(folder / "T_T100D_SEGMENT_US_CARRIER_ONLY_simulated.zip"))]
    flown, past = departures.combine(flights, quarters), departures.combine(flights, history.quarters(window))
    sales = pd.concat([part.sales for part in cleaned])
    cell_rules = {key: value for key, value in rules.items() if key not in ("min_fare", "trim")}
    routes = cells.build_routes(sales, flown, dict.fromkeys(quarters, 10), **cell_rules)
    years = sorted(dict(quarters))
    populations = [folder / f"acs_{year}.json" for year in years]
    airports = select_airports(folder / "airports.csv", populations, years, config["sample"]["metros"], set())
    counts = history.count_quarters(past.table, window)
    warnings = [*flown.warnings, *past.warnings, *airports.warnings, *cleaned[0].warnings, *routes.warnings]
    known = set(read_airports(folder / "airports.csv").airport)
    warnings += airport_checks.check_airports(routes.table, known, set(airports.airports.airport), "airports.csv")
    sample = build_sample(routes.table, airports.airports, counts, config["airlines"], window["min_quarters"])
    return SimpleNamespace(
        sample=sample,
        sales=sales,
        dropped={step["step"]: step["dropped"] for step in [*cleaned[0].steps[1:], *routes.steps[3:]]},
        warnings=warnings + sample.warnings + history.check_coverage(past.quarters, window, "T-100")[1],
    )


@pytest.fixture(scope="module")
def small(project, tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    config, industry = simulate(project, folder, {})
    return SimpleNamespace(config=config, folder=folder, industry=industry, read=ingest(folder, config))


def assert_measured_as_modelled(read, industry):
    sample, panel, products = read.sample, industry.outcome.panel, industry.outcome.products
    assert read.warnings == []
    pd.testing.assert_frame_equal(sample.markets, panel.markets, check_dtype=False, rtol=1e-12)
    pd.testing.assert_frame_equal(sample.entrants, panel.entrants, check_dtype=False, check_like=True, rtol=1e-12)
    keys = ["market", "direction", "firm"]
    np.testing.assert_array_equal(sample.products[keys], products[keys])
    # The survey counts passengers in tens and fares in cents.
    np.testing.assert_allclose(sample.products["passengers"], products["passengers"], rtol=0, atol=5)
    np.testing.assert_allclose(sample.products["fare"], products["fare"], rtol=0, atol=0.005)


def test_ingestion_measures_the_model(small):
    assert_measured_as_modelled(small.read, small.industry)
    assert small.industry.geography.sampled == 28
    assert small.read.sample.markets["route"].nunique() == 150


@pytest.mark.parametrize("changes", [UNUSUAL, NO_RULES], ids=["unusual", "no rules"])
def test_it_follows_the_configuration(project, tmp_path, changes):
    config, industry = simulate(project, tmp_path, changes)
    assert_measured_as_modelled(ingest(tmp_path, config), industry)


def test_every_cleaning_rule_has_something_to_drop(small):
    idle = [step for step, dropped in small.read.dropped.items() if not dropped]
    # These two guard against damaged files, which the agency does not publish.
    assert idle == ["No fare, passengers or distance", "No matching record in DB1B Ticket"]


def test_regional_partners_fly_for_the_brands(small):
    sales = small.read.sales
    flown_for_others = sales[sales["operator"] != sales["carrier"]]
    assert set(flown_for_others["carrier"]) >= {"AA", "DL", "UA", "US"}
    assert "OO" in set(flown_for_others["operator"])


def test_partners_codes_would_count_as_entry_without_their_rules(small):
    mainline = [code for code in small.config["tickets"]["mainline_carriers"] if code not in ("FL", "HA")]
    for change in ({"min_operator_share": 0}, {"mainline_carriers": mainline}):
        lax = ingest(small.folder, settings.merge(small.config, {"tickets": change}))
        assert lax.sample.entrants["entered"].sum() > small.read.sample.entrants["entered"].sum()
    assert "Add them to tickets.mainline_carriers" in lax.warnings[0]


def test_files_depend_on_the_seed_alone(project, tmp_path, small):
    simulate(project, tmp_path / "again", {})
    simulate(project, tmp_path / "other", {"seed": 1})
    for path in small.folder.iterdir():
        assert (tmp_path / "again" / path.name).read_bytes() == path.read_bytes()
        if path.suffix == ".zip":
            assert (tmp_path / "other" / path.name).read_bytes() != path.read_bytes()
            with zipfile.ZipFile(path) as archive:
                assert {member.date_time for member in archive.infolist()} == {(1980, 1, 1, 0, 0, 0)}


@pytest.mark.parametrize(
    ("name", "real"),
    [
        ("Origin_and_Destination_Survey_DB1BMarket_2012_1", "db1b_market_2025q2_resaved.csv"),
        ("Origin_and_Destination_Survey_DB1BTicket_2012_1", "db1b_ticket_2001q1_resaved.csv"),
        ("T_T100D_SEGMENT_US_CARRIER_ONLY_simulated", "t100_segment_2013m01.csv"),
    ],
)
def test_columns_are_the_agencies(small, shared_data, name, real):
    def columns(file):
        return [column for column in pd.read_csv(file, nrows=1) if not column.startswith("Unnamed")]

    with zipfile.ZipFile(small.folder / f"{name}.zip") as archive:
        assert columns(archive.open(f"{name}.csv")) == columns(shared_data / "layouts" / real)


def test_truth_explains_the_measured_shares(small):
    """With the published coefficients, what is left of ln(s_j/s_0) is ξ plus fixed effects."""
    truth = pd.read_csv(small.folder / "truth.csv").set_index("term")["value"]
    sample = small.read.sample
    rows = sample.products.merge(sample.markets[["market", "distance"]]).merge(sample.entrants)
    distance = rows["distance"] / 1000
    regressors = np.column_stack(
        [rows["fare"] / 100, np.log(rows["within_share"]), distance, distance**2, rows["presence"]]
    )
    airports = pd.get_dummies(rows["origin"], dtype=float).add(pd.get_dummies(rows["dest"], dtype=float), fill_value=0)
    design = np.hstack([regressors, airports, pd.get_dummies(rows["airline"] + rows["quarter"].astype(str))])
    outcome = np.log(rows["share"] / rows["outside_share"]) - small.industry.outcome.products["xi"]
    terms = ["price", "within_share", "distance", "distance_sq", "presence"]
    np.testing.assert_allclose(np.linalg.lstsq(design, outcome)[0][:5], truth[terms], rtol=2e-3)
    assert truth.filter(like="type_probability").sum() == pytest.approx(1)
    for airline in ("AA", "DL", "UA", "US", "WN", "LCC"):
        assert truth[f"sigma_eta_{airline}"] > 0
        assert 0 < truth[f"unobservables_{airline}"] < 1


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"tickets": {"min_fare": 150}}, "tickets.min_fare"),
        ({"tickets": {"min_passengers": 20_000}}, "tickets.min_passengers"),
        ({"tickets": {"trim": 0.3}}, "tickets.trim"),
        ({"tickets": {"mainline_carriers": []}}, "tickets.mainline_carriers"),
        ({"sample": {"metros": 3}}, "sample.metros"),
        ({"sample": {"history": {"min_quarters": 21}}}, "sample.history.min_quarters"),
    ],
)
def test_settings_that_would_distort_the_sample_are_refused(project, tmp_path, changes, key):
    with pytest.raises(InputError, match=key):
        simulate(project, tmp_path, changes)
    assert not list(tmp_path.iterdir())
