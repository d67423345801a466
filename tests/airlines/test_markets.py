import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from airline_models import airline_model
from latent_entry.errors import InputError
from latent_entry.industries.airlines.markets import build_sample
from latent_entry.industries.airlines.panel import MarketPanel

GROUPS = [{"name": "Big", "carriers": ["AA"]}, {"name": "Low", "carriers": ["B6", "NK"]}]
AIRLINES = {"groups": GROUPS, "others": "Rest", "hubs_exclude_route": False}
# On the equator, where a degree of longitude is 69.17 miles. OUT is no sample airport.
AIRPORTS = pd.DataFrame(
    {"airport": ["AAA", "BBB", "CCC", "DDD"], "year": 2012, "population": [1e6, 4e6, 9e6, 1e6], "latitude": 0.0}
).assign(longitude=[0.0, 1.0, 3.0, 6.0])
ROUTES = pd.DataFrame(
    [
        ("AAA", "BBB", "AA", 2000, 200.0),
        ("BBB", "AAA", "AA", 1000, 210.0),
        ("AAA", "BBB", "B6", 1000, 100.0),
        ("AAA", "BBB", "NK", 3000, 60.0),
        ("CCC", "AAA", "AA", 500, 300.0),
        ("AAA", "OUT", "AA", 500, 300.0),
        ("AAA", "CCC", "ZZ", 700, 150.0),
        ("CCC", "DDD", "ZZ", 700, 150.0),
    ],
    columns=["origin", "dest", "carrier", "passengers", "fare"],
).assign(year=2012, quarter=1)
HISTORY = pd.DataFrame([("BBB", "CCC", 50), ("AAA", "DDD", 49)], columns=["origin", "dest", "quarters"])


def build(routes=ROUTES, airlines=AIRLINES, **options):
    return build_sample(routes, AIRPORTS, HISTORY, airlines, 50, **options)


def test_a_small_network_worked_out_on_paper():
    sample = build()
    panel = MarketPanel(sample.markets, sample.entrants)
    assert (sample.markets["airport1"] + sample.markets["airport2"]).tolist() == ["AAABBB", "AAACCC", "BBBCCC"]
    assert_allclose(sample.markets["size"], [2e6, 3e6, 6e6])
    assert_allclose(sample.markets["distance"], np.array([1, 3, 2]) * 6378137 * np.pi / 180 / 1609.344)
    assert panel.wide("hub_size").tolist() == [[4, 4, 2], [2, 1, 1], [1, 3, 2]]
    assert panel.wide("potential").tolist() == [[1, 1, 1], [1, 0, 0], [0, 1, 0]]
    assert panel.wide("entered").tolist() == [[1, 1, 0], [1, 0, 0], [0, 1, 0]]
    assert_allclose(panel.wide("presence")[0], [4 / 6, 4 / 6, 2 / 6])
    assert_allclose(panel.wide("activity")[0], [3 / 5 + 1 / 2, 3 / 5 + 1 / 3, 1 / 2 + 1 / 3])
    low = sample.products.set_index("airline").loc[
        "Low", ["passengers", "fare", "share", "within_share", "outside_share"]
    ]
    assert low.tolist() == pytest.approx([4000, 70, 0.002, 2 / 3, 0.997])
    assert sample.restrictions["dropped"].tolist() == [0, 2, 1, 0, 1, 1, 1]


def test_instruments_use_potential_rivals_and_others_get_no_correction():
    sample = build()
    data = airline_model(sample, sample.products).demand_design.data
    assert sample.products["airline"].tolist() == ["Big", "Low", "Big", "Rest", "Big"]
    expected = [[0, 1, 0, 1], [4 / 6, 0, 0, 1], [0, 1, 0, 1], [4 / 6, 0, 0, 1], [0, 0, 3 / 4, 1]]
    assert_allclose(data.instruments, expected)
    assert data.products.tolist() == [0, 1, 0, -1, 0]


def test_a_rival_that_stays_out_is_an_instrument_all_the_same():
    sample = build(pd.concat([ROUTES, ROUTES[2:3].assign(origin="CCC", dest="OUT")]))
    data = airline_model(sample, sample.products).demand_design.data
    assert sample.products["airline"][-2:].tolist() == ["Rest", "Big"]
    assert_allclose(data.instruments[-1], [0, 2 / 4, 3 / 4, 2])


def test_a_carrier_can_be_counted_as_another():
    renamed = ROUTES.replace({"carrier": {"NK": "AA"}})
    counted = build(airlines=AIRLINES | {"count_as": {"NK": "AA"}})
    pd.testing.assert_frame_equal(counted.products, build(renamed).products)
    assert counted.products["passengers"][0] == 5000


def test_hub_sizes_can_leave_out_the_route_without_changing_who_may_enter():
    sample = build(airlines=AIRLINES | {"hubs_exclude_route": True})
    assert sample.entrants["hub_size"].tolist() == [2, 0, 1, 2, 1, 1, 2, 1, 2]
    assert sample.entrants["potential"].equals(build().entrants["potential"])


def test_lags_cross_the_turn_of_the_year_and_an_unobserved_lag_drops_its_quarter():
    both = pd.concat([ROUTES, ROUTES.assign(quarter=2)])
    sample = build(both, previous_routes=ROUTES[ROUTES["carrier"] == "NK"].assign(year=2011, quarter=4))
    panel = MarketPanel(sample.markets, sample.entrants)
    assert panel.wide("lagged")[:2].tolist() == [[0, 0, 0, 1, 1, 0], [1, 0, 0, 1, 0, 0]]
    data = airline_model(panel, sample.products, degree=1, type_intercepts=True, dynamic=True).entry_design.by_firm
    assert_allclose(data.basis[-3:], np.vstack([np.ones(6), data.state[:2]]))
    assert_allclose(data.state[2:, 4], [1 / 4, 1 / 8])
    assert build(both, previous_routes=ROUTES[:0]).markets["quarter"].tolist() == [2, 2, 2]


def test_others_may_be_empty():
    sample = build(ROUTES[ROUTES["carrier"] != "ZZ"])
    regressors = airline_model(sample, sample.products).entry_design.regressors()
    assert [name for name, values in regressors.items() if not values.any()] == ["hub size of Rest"]


@settings(max_examples=4)
@given(st.permutations(range(len(ROUTES))))
def test_row_order_does_not_matter(order):
    shuffled, plain = build(ROUTES.iloc[list(order)]), build()
    for table in ("markets", "entrants", "products"):
        pd.testing.assert_frame_equal(getattr(shuffled, table), getattr(plain, table))


def test_bad_samples_name_the_file_the_place_and_the_remedy():
    with pytest.raises(InputError, match=r"mine.csv: shares add to 3 on AAA to BBB in 2012Q1.*scaled only once"):
        build(ROUTES.assign(passengers=1000 * ROUTES["passengers"]), origin="mine.csv")
    with pytest.raises(InputError, match=r"entry.dynamic needs the previous quarter"):
        build(previous_routes=ROUTES[:0])
    with pytest.raises(InputError, match=r"mine.csv: the group Low serves no market.*airlines.groups"):
        build(ROUTES[~ROUTES["carrier"].isin(["B6", "NK"])], origin="mine.csv")


def test_airports_and_pairs_are_also_counted_before_the_exclusions():
    sample = build()
    assert (sample.selected_airports, sample.candidate_pairs, sample.markets["route"].nunique()) == (4, 4, 3)
