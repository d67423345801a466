"""The yearly panel of the backtest, and its scores on the real routes."""

import numpy as np
import pandas as pd
import pytest

import latent_entry as le
from latent_entry.industries.airlines.backtest import yearly_panel
from latent_entry.industries.airlines.sources.sample_airports import select_airports
from latent_entry.industries.airlines.specification import backtest_arguments

AIRPORTS = pd.DataFrame(
    {"airport": ["ATL", "BOS"], "year": 2010, "population": [4e6, 1e6], "latitude": [33.6, 42.4]}
).assign(longitude=[-84.4, -71.0])


def flights(year, carrier, quarters=(1, 2, 3, 4)):
    ways = [("ATL", "BOS", 3000, 100.0), ("BOS", "ATL", 1000, 200.0), ("ATL", "XNA", 500, 90.0)]
    rows = [(year, quarter, carrier, *way) for quarter in quarters for way in ways]
    return pd.DataFrame(rows, columns=["year", "quarter", "carrier", "origin", "dest", "passengers", "fare"])


def test_a_pair_counts_in_the_years_that_all_its_carriers_flew_throughout():
    routes = pd.concat(
        [flights(2008, "FL"), flights(2009, "FL"), flights(2010, "FL"), flights(2010, "DL", quarters=(3, 4))]
    )
    panel = yearly_panel(routes, AIRPORTS, {}, horizon=2)
    assert panel[["pair", "year", "parent"]].to_numpy().tolist() == [["ATL-BOS", 2008, "FL"], ["ATL-BOS", 2009, "WN"]]
    np.testing.assert_allclose(panel["prices"], 1.25)
    np.testing.assert_allclose(panel["shares"], 2000 / 2e6)
    np.testing.assert_allclose(panel["shares"] * panel["size"], 4000)
    one_way = yearly_panel(routes[routes["origin"] == "ATL"], AIRPORTS, {}, horizon=2, one_direction="copy")
    np.testing.assert_allclose(one_way["shares"] * one_way["size"], 6000)


def test_fares_fall_by_more_after_real_entries_than_they_rise_after_exits(shared_data):
    real = shared_data / "real"
    routes = pd.read_csv(real / "routes_1999_2013.csv.gz", keep_default_na=False).query("year > 2000")
    airports = select_airports(real / "airports.csv", [real / "cbsa-est2013-alldata.csv"], [2012], 100, set()).airports
    arguments = backtest_arguments({"backtest": {"horizon": 2, "min_quantity": None}})
    tested = le.backtest(yearly_panel(routes, airports, {}, horizon=2), {}, **arguments)
    scores = tested.scores.query("model == 'round_parameters' and measure == 'price'").set_index("kind")
    # An independent calculation found -0.183 (0.017) and 0.057 (0.009), from slightly different events.
    assert scores.loc["entry", "observed"] == pytest.approx(-0.183, abs=0.017)
    assert scores.loc["exit", "observed"] == pytest.approx(0.057, abs=0.009)
    assert scores.loc["entry", "skill"] > 0 > scores.loc["exit", "skill"]
    assert (tested.statistics["round_price"], tested.statistics["round_nesting"]) == (-1, 0.4)
