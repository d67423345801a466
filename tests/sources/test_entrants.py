"""Who counts as serving a route, and the warnings about service that the data may have lost."""

from collections import Counter

import pandas as pd
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading.airports import read_airports
from latent_entry.industries.airlines.reading.routes import read_routes
from latent_entry.industries.airlines.sources import carrier_checks, cells, departures, route_table
from latent_entry.industries.airlines.sources.airport_checks import check_airports

YEAR = [(2012, quarter) for quarter in (1, 2, 3, 4)]
SPOKES = [f"A{number:02}" for number in range(30)]


@pytest.fixture(scope="module")
def build(project):
    """Routes under the default rules, from sales of (quarter, dest, carrier, operator, sampled passengers)."""
    rules = yaml.safe_load((project / "config.yaml").read_text())["tickets"]
    del rules["min_fare"], rules["trim"]

    def call(sold, unsold=(), **changes):
        rows = pd.DataFrame([*sold, *unsold], columns=["quarter", "dest", "carrier", "operator", "passengers"])
        rows = rows.assign(year=2012, origin="DEN", revenue=100.0 * rows.passengers)
        flights, quarters = rows[departures.KEYS].drop_duplicates().assign(departures=90), YEAR[: rows.quarter.max()]
        flown = departures.Departures(flights, set(quarters), [])
        return cells.build_routes(rows[: len(sold)], flown, dict.fromkeys(quarters, 10), **rules | changes)

    return call


def test_a_partners_code_on_a_regional_flight_is_no_entry_and_a_second_brand_is(build):
    sold = [(1, "ORD", "UA", "EV", 800), (1, "ORD", "US", "EV", 9), (1, "ORD", "AA", "AA", 9)]
    sold += [(1, "LAX", "UA", "OO", 900), (1, "LAX", "DL", "OO", 100)]
    routes = build(sold)
    assert (routes.table.dest + routes.table.carrier).tolist() == ["LAXDL", "LAXUA", "ORDAA", "ORDUA"]
    assert [(step["unit"], step["dropped"]) for step in routes.steps if step["dropped"]] == [
        ("passengers", 9),
        ("cells", 1),
    ]
    assert len(build(sold, min_operator_share=0).table) == 5


@settings(max_examples=10)
@given(
    st.dictionaries(
        st.tuples(*map(st.sampled_from, (SPOKES[:2], ["UA", "US", "OO"], ["OO", "EV"]))), st.integers(9, 400)
    )
)
def test_the_share_rule_against_a_loop(build, sold):
    sold = sold | {("ATL", "DL", "DL"): 50}
    expected = Counter()
    for (dest, carrier, operator), count in sold.items():
        total = sum(other for (there, _, flier), other in sold.items() if (there, flier) == (dest, operator))
        if carrier == operator or 4 * count >= total:
            expected[dest, carrier] += 10 * count
    routes = build([(1, *cell, count) for cell, count in sold.items()], min_operator_share=0.25)
    assert routes.table.set_index(["dest", "carrier"]).passengers.to_dict() == expected


def test_airtran_and_hawaiian_are_mainline_and_an_unlisted_brand_is_named(build, project):
    assert {"FL", "HA"} <= set(yaml.safe_load((project / "config.yaml").read_text())["tickets"]["mainline_carriers"])
    (warning,) = build([(1, "IAH", "CO", "CO", 700), (1, "IAH", "UA", "CO", 300), (1, "ORD", "UA", "OO", 50)]).warnings
    assert "CO for UA (1). Add them to tickets.mainline_carriers" in warning


def network(carrier, quarters, size=12):
    return [(quarter, dest, carrier, carrier, 50) for quarter in quarters for dest in SPOKES[:size]]


def test_a_carrier_that_flies_without_tickets_is_named_unless_it_never_reports_them(build):
    sold = network("DL", [1, 2]) + network("G4", [1]) + network("G4", [2], 1) + network("ZK", [2])
    unsold = network("G4", [2]) + network("ZK", [1]) + network("9K", [1, 2]) + network("VX", [1, 2], 2)
    assert [warning.split(": ")[0] for warning in build(sold, unsold).warnings] == [
        f"Carrier {carrier} flies in T-100 but lacks tickets in {when}"
        for carrier, when in (("G4", "2012Q2"), ("VX", "2012Q1-2012Q2"), ("ZK", "2012Q1"))
    ]


def test_a_mistyped_mainline_carrier_is_named():
    sales = pd.DataFrame({"carrier": ["DL"], "operator": "OO", "year": 2012, "quarter": 1})
    flights = pd.DataFrame({"operator": ["VX"]})
    assert carrier_checks.absent_mainline(sales, flights, ["DL", "VX"]) == []
    assert "lack: B7." in carrier_checks.absent_mainline(sales, flights, ["DL", "B7"])[0]


def table(**sizes):
    """Each carrier flies from DEN to so many airports in each quarter."""
    rows = [
        (2012, quarter, "DEN", dest, carrier, 1000.0, 100.0)
        for carrier, counts in sizes.items()
        for quarter, count in enumerate(counts, start=1)
        for dest in SPOKES[:count]
    ]
    return pd.DataFrame(rows, columns=["year", "quarter", "origin", "dest", "carrier", "passengers", "fare"])


@pytest.mark.parametrize(
    ("sizes", "said"),
    [
        ([30, 3, 3, 1], "30 airport pairs in 2012Q1 but at most 3 in 2012Q2-2012Q4"),
        ([12, 13, 0, 14], "13 airport pairs in 2012Q2 but none in 2012Q3"),
        ([0, 20, 20, 20], "20 airport pairs in 2012Q2 but none in 2012Q1"),
        ([30, 18, 10, 6], None),
        ([2, 0, 2, 0], None),
    ],
)
def test_a_network_that_collapses(sizes, said):
    warnings = carrier_checks.collapses(table(DL=[30] * 4, G4=sizes), YEAR)
    assert [warning.split(",")[0] for warning in warnings] == ([f"Carrier G4 serves {said}"] if said else [])


def test_an_airport_whose_code_changes_is_named_under_both():
    routes = table(DL=[5] * 4)
    routes.loc[(routes.dest == "A00") & (routes.quarter > 2), "dest"] = "NEW"
    known = ["DEN", *SPOKES, "IDL"]
    unknown, lost = check_airports(routes.replace("A04", "OGG"), known, known, "ports.csv")
    assert "ports.csv does not know" in unknown and ": NEW (5.0% of passengers)." in unknown
    assert "lose all service: A00 in 2012Q3-2012Q4." in lost
    assert check_airports(routes, [*known, "NEW"], ["DEN", "NEW", "IDL"], "ports.csv") == []


@pytest.mark.parametrize(("how", "passengers"), [("split", 500), ("copy", 1000)])
def test_a_table_with_one_direction(how, passengers):
    routes = table(DL=[1, 1])
    (warning,) = route_table.cut_sample(routes, YEAR[1:2], "keep", "/home/my.csv").warnings
    assert warning.startswith("my.csv has one direction only") and "sample.one_direction" in warning
    cut = route_table.cut_sample(routes, YEAR[1:2], how, "my.csv")
    for rows, quarter in ((cut.previous, 1), (cut.routes, 2)):
        assert rows.to_numpy().tolist() == [
            [2012, quarter, *ends, "DL", passengers, 100] for ends in (("A00", "DEN"), ("DEN", "A00"))
        ]
    assert cut.warnings == route_table.cut_sample(cut.routes, YEAR[1:2], "keep", "my.csv").warnings == []
    with pytest.raises(InputError, match="has both directions of A00-DEN for DL in 2012Q2"):
        route_table.cut_sample(cut.routes, YEAR[1:2], how, "my.csv")


def test_the_real_panel_lacks_allegiant_and_virgin_america(shared_data, project):
    quarters = [(year, quarter) for year in (2012, 2013) for quarter in (1, 2, 3, 4)]
    cut = route_table.cut_sample(read_routes(shared_data / "real/routes_1999_2013.csv.gz"), quarters, "keep", "panel")
    assert [warning.split(",")[0] for warning in cut.warnings] == [
        "Carrier G4 serves 155 airport pairs in 2013Q1 but at most 3 in 2013Q2-2013Q4",
        "Carrier VX serves 31 airport pairs in 2013Q2 but none in 2013Q3",
    ]
    assert check_airports(cut.routes, read_airports(project / "data/reference/airports.csv").airport, [], "") == []
