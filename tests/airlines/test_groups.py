import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from latent_entry.errors import InputError
from latent_entry.industries.airlines.carriers import PAPER_GROUPS
from latent_entry.industries.airlines.groups import settle_groups

AIRPORTS = pd.DataFrame({"airport": ["AAA", "BBB"]})


def routes_of(year, passengers):
    """`passengers` has a number for each carrier, or one for each quarter."""
    rows = []
    for carrier, counts in passengers.items():
        by_quarter = counts if isinstance(counts, list) else [counts] * 4
        rows += [(year, quarter, carrier, count) for quarter, count in enumerate(by_quarter, start=1) if count]
    return pd.DataFrame(rows, columns=["year", "quarter", "carrier", "passengers"]).assign(origin="AAA", dest="BBB")


def settle(year, passengers, groups="auto", earlier_codes=(), **airlines):
    airlines = {"groups": groups, "others": "Others"} | airlines
    return settle_groups(routes_of(year, passengers), AIRPORTS, airlines, earlier_codes)


def members(grouping):
    return {group["name"]: group["carriers"] for group in grouping.groups}


def test_shares_make_the_players_and_small_low_cost_carriers_are_pooled():
    grouping = settle(2005, {"AA": 600, "NW": 200, "B6": 120, "F9": 30, "NK": 10, "ZZ": 21, "YY": 19})
    assert members(grouping) == {"AA": ["AA"], "B6": ["B6"], "NW": ["NW"], "ZZ": ["ZZ"], "LCC": ["F9", "NK"]}
    assert grouping.shares == pytest.approx(
        {"AA": 0.6, "B6": 0.12, "NW": 0.2, "ZZ": 0.021, "LCC": 0.04, "Others": 0.019}
    )
    assert "LCC (F9, NK) 4.0%" in grouping.report()
    assert grouping.warnings == []


def test_a_merged_code_joins_its_partner_only_once_it_ends():
    still_sold = settle(2009, {"AA": 50, "DL": 30, "NW": 20})
    assert list(members(still_sold)) == ["AA", "DL", "NW"]
    assert "NW merged with DL in 2008Q4, but still sells" in still_sold.report()
    assert members(settle(2009, {"AA": 50, "DL": 30, "NW": [20, 20, 5, 1]}))["DL"] == ["DL", "NW"]
    before_the_merger = settle(2007, {"AA": 50, "DL": 30, "NW": [20, 20, 5, 1]})
    assert list(members(before_the_merger)) == ["AA", "DL", "NW"]


def test_a_code_that_ended_in_the_quarter_before_counts_for_its_partners_lags():
    assert members(settle(2010, {"AA": 50, "DL": 50}, earlier_codes=["NW"]))["DL"] == ["DL", "NW"]


def test_a_chain_of_mergers_is_followed():
    grouping = settle(2015, {"AA": 50, "DL": 50, "US": [20, 20, 0, 0], "HP": [1, 0, 0, 0]})
    assert members(grouping)["AA"] == ["AA", "US", "HP"]


def test_carriers_are_counted_as_others_before_the_choice():
    grouping = settle(2012, {"AA": 50, "WN": 40, "FL": 10}, count_as={"FL": "WN"})
    assert grouping.shares == {"AA": 0.5, "WN": 0.5, "Others": 0}


def test_too_few_players_and_a_clash_of_names_are_refused():
    with pytest.raises(InputError, match="fewer than two airlines"):
        settle(2012, {"AA": 99, "DL": 1})
    with pytest.raises(InputError, match=r"airlines\.others: DL"):
        settle(2012, {"AA": 50, "DL": 50}, others="DL")


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.lists(st.integers(1, 100), min_size=20, max_size=20), st.integers(1999, 2025))
def test_auto_gives_a_valid_list_of_groups(counts, year):
    codes = [
        "AA",
        "DL",
        "UA",
        "US",
        "WN",
        "NW",
        "CO",
        "FL",
        "HP",
        "TW",
        "AS",
        "B6",
        "F9",
        "VX",
        "HA",
        "Z1",
        "Z2",
        "Z3",
        "Z4",
        "Z5",
    ]
    assume(sorted(counts)[-2] > 0.02 * sum(counts))
    grouping = settle(year, dict(zip(codes, counts, strict=True)))
    grouped = [code for group in grouping.groups for code in group["carriers"]]
    assert len(grouped) == len(set(grouped)) and 2 <= len(grouping.groups) <= 12
    assert sum(grouping.shares.values()) == pytest.approx(1)


PAPERS_AIRLINES = dict.fromkeys(["AA", "DL", "UA", "US", "WN", "AS", "B6", "F9", "G4", "NK", "SY", "VX"], 10)


def test_a_large_remainder_draws_one_warning():
    assert settle(2012, PAPERS_AIRLINES | {"FL": 5}, PAPER_GROUPS).warnings == []
    (warning,) = settle(2008, PAPERS_AIRLINES | {"NW": 18, "CO": 12}, PAPER_GROUPS).warnings
    assert warning.startswith("Others has 20% of the sample's passengers (NW 12.0%, CO 8.0%).")
    assert "airlines.groups: auto" in warning and "\n" not in warning


def test_the_papers_groups_lose_an_airline_only_after_its_merger():
    survivors = PAPERS_AIRLINES | {"US": 0, "VX": 0}
    recent = settle(2022, survivors, PAPER_GROUPS)
    assert list(members(recent)) == ["AA", "DL", "UA", "WN", "LCC"]
    (warning,) = recent.warnings
    assert "US is left out: it merged with AA in 2013Q4" in warning
    assert settle(2012, survivors, PAPER_GROUPS).groups == PAPER_GROUPS


def test_carriers_of_the_settings_that_the_data_lack_are_named():
    groups = [{"name": "Big", "carriers": ["AA", "B7"]}, {"name": "Low", "carriers": ["B6", "XX"]}]
    count_as = {"LF": "AA", "NK": "XX", "ZZ": "AB"}
    (warning,) = settle(2012, {"AA": 50, "B6": 30, "NK": 19, "ZZ": 1}, groups, count_as=count_as).warnings
    assert ": B7 in airlines.groups; AB, LF in airlines.count_as." in warning
