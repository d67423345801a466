"""DB1B and T-100, from files to routes."""

import csv
import gzip
import re
import tempfile
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading.t100 import read_t100
from latent_entry.industries.airlines.sources import cells, departures, history
from latent_entry.industries.airlines.surveys import db1b_records
from latent_entry.industries.airlines.surveys.base import Period
from sources.samples import clean_db1b, db1b_texts, save, t100_text, ticket, zipped

MAINLINE = ["AA", "DL", "UA"]
QUARTER = (2012, 1)
RULES = {"min_passengers": 90, "min_departures": 12, "min_operator_share": 0.1, "mainline_carriers": MAINLINE}


def clean(texts, trim=0.0, pack=str.encode):
    with tempfile.TemporaryDirectory() as folder:
        names = ("Market_2012_1", "Ticket_2012_1")
        files = [save(Path(folder, name), pack(text)) for name, text in zip(names, texts, strict=True)]
        return clean_db1b(files, QUARTER, 20, trim, MAINLINE)


def flown(*texts, quarters=(QUARTER,)):
    files = [(f"file{index}", read_t100(save(Path(f"file{index}"), text))) for index, text in enumerate(texts)]
    return departures.combine(files, quarters)


def by_hand(tickets, trim):
    """The cleaning rules one ticket at a time, as the documentation states them."""
    kept = [
        row
        for row in tickets
        if row["MktCoupons"] == 1
        and row["TkCarrier"] not in ("99", "--")
        and not row["BulkFare"]
        and row["DollarCred"]
        and row["MktFare"] >= 20
    ]

    def central(row, measure):
        below, above = (sum(sign * measure(other) <= sign * measure(row) for other in kept) for sign in (1, -1))
        return min(below, above) > trim * len(kept)

    totals = Counter()
    for row in kept:
        typical = central(row, lambda it: it["MktFare"]) and central(row, lambda it: it["MktFare"] / it["MktDistance"])
        if typical and (row["OpCarrier"] == row["TkCarrier"] or row["OpCarrier"] not in MAINLINE):
            cell = row["Origin"], row["Dest"], row["TkCarrier"], row["OpCarrier"]
            totals[*cell, "passengers"] += row["Passengers"]
            totals[*cell, "revenue"] += row["Passengers"] * row["MktFare"]
    return dict(totals)


def totals_of(result):
    sums = result.sales.set_index(["origin", "dest", "carrier", "operator"])[["passengers", "revenue"]]
    return {(*cell, name): value for name in sums for cell, value in sums[name].items()}


TICKETS = st.builds(
    ticket,
    MktCoupons=st.sampled_from([1, 1, 1, 2]),
    Dest=st.sampled_from(["BOS", "LAX"]),
    TkCarrier=st.sampled_from(["DL", "DL", "NA", "16", "99", "--"]),
    OpCarrier=st.sampled_from(["DL", "OO", "AA", "--"]),
    BulkFare=st.sampled_from([0.0, 0.0, 0.0, 1.0]),
    DollarCred=st.sampled_from([1, 1, 1, 0]),
    Passengers=st.integers(1, 9).map(float),
    MktFare=st.integers(0, 40).map(lambda step: step * 10.0),
    MktDistance=st.sampled_from([200.0, 946.0]),
)


@given(
    tickets=st.lists(TICKETS, min_size=15, max_size=40),
    trim=st.sampled_from([0, 0.125, 0.25]),
    picker=st.booleans(),
    pack=st.sampled_from([str.encode, zipped, lambda text: gzip.compress(text.encode())]),
)
def test_against_the_rules_applied_by_hand(tickets, trim, picker, pack):
    result = clean(db1b_texts(tickets, picker=picker), trim, pack)
    assert totals_of(result) == by_hand(tickets, trim)
    assert sum(step["dropped"] for step in result.steps) + result.steps[-1]["remaining"] == len(tickets)


def test_each_rule_counts_what_it_drops():
    faults = [{"MktCoupons": 2}, {"TkCarrier": "--"}, {"BulkFare": 1.0}, {"MktFare": ""}, {"DollarCred": None}]
    faults += [{"DollarCred": 0}, {"MktFare": 19.99}, {"MktFare": 9000.0}, {"OpCarrier": "AA"}]
    tickets = [ticket(**fault) for count, fault in enumerate(faults, start=1) for _ in range(count)]
    result = clean(db1b_texts(tickets + [ticket()] * 83), trim=0.08)
    assert [step["dropped"] for step in result.steps] == list(range(10))
    assert result.steps[-1]["remaining"] == 83
    assert "5 of the 118" in result.warnings[0]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda market, tickets: (tickets, market), "this is the DB1B Ticket table"),
        (lambda market, tickets: (market.replace(",2012,1,", ",2012,2,"), tickets), "line 2: Quarter.*2012Q1"),
        (lambda market, tickets: (market, tickets.replace("\n20121", "\n30121")), "lacks the itineraries"),
        (lambda market, tickets: (market.replace("201210000000", "2.0121E+11"), tickets), "spreadsheet"),
        (lambda market, tickets: (market, tickets + "201210000000,2012,1,0,\n"), "credible and as not"),
        (lambda market, tickets: (market.replace("200.00", "-200.00"), tickets), "MktFare.*negative"),
    ],
)
def test_faults_are_named(spoil, message):
    with pytest.raises(InputError, match=message):
        clean(spoil(*db1b_texts([ticket()] * 3)))


def test_a_market_file_that_lacks_many_of_tickets_itineraries_is_refused_or_named():
    def first_rows(count, tickets):
        market, listed = db1b_texts(tickets)
        return "".join(market.splitlines(keepends=True)[: 1 + count]), listed

    mixed = [ticket(), ticket(MktCoupons=2)] * 250
    assert clean(first_rows(500, mixed)).warnings == []
    with pytest.raises(InputError, match=r"lacks 200 of the 500 itineraries \(40.0%\).*whole DB1B Market"):
        clean(first_rows(300, mixed))
    assert re.search("lacks 2 of the 500 .* passengers are missing", *clean(first_rows(498, mixed)).warnings)
    direct_first = [ticket()] * 300 + [ticket(MktCoupons=2)] * 200
    extract = clean(first_rows(300, direct_first))
    assert re.search("DB1B Market file .* lacks 200 .* only its one-coupon rows", *extract.warnings)
    assert totals_of(extract) == totals_of(clean(first_rows(500, direct_first)))


def test_a_cell_needs_passengers_and_its_own_operators_departures():
    tickets = [
        ticket(Passengers=6.0, MktFare=100.0),
        ticket(Passengers=3.0, MktFare=400.0, OpCarrier="OO"),
        ticket(Origin="BOS", Dest="ATL", Passengers=8.0),
        ticket(Dest="LAX"),
        ticket(TkCarrier="AA", OpCarrier="AA"),
    ]
    flights = [("DL", "ATL", "BOS", 3.0, "F"), ("OO", "ATL", "BOS", 1.0, "F"), ("DL", "BOS", "ATL", 30.0, "F")]
    flights += [("DL", "ATL", "LAX", 3.0, "F"), ("DL", "ATL", "LAX", 30.0, "K"), ("", "ATL", "BOS", 30.0, "F")]
    sales = clean(db1b_texts(tickets)).sales
    routes = cells.build_routes(sales, flown(t100_text(2012, flights=flights)), {QUARTER: 10}, **RULES)
    assert routes.table.to_numpy().tolist() == [[2012, 1, "ATL", "BOS", "DL", 90, 200]]
    assert [step["dropped"] for step in routes.steps[-2:]] == [1, 2]
    with pytest.raises(InputError, match="No route is left in 2012Q1"):
        cells.build_routes(sales, flown(t100_text(2012)), {QUARTER: 10}, **RULES | {"min_passengers": 1000})
    with pytest.raises(InputError, match=r"No operator on the tickets \(AA, DL, OO\) is a carrier in T-100 \(DAL\)"):
        cells.build_routes(sales, flown(t100_text(2012).replace("DL", "DAL")), {QUARTER: 10}, **RULES)


def test_a_market_file_appended_to_itself_is_refused():
    market, tickets = db1b_texts([ticket()] * 3)
    with pytest.raises(InputError, match=r"3 of 6 one-coupon records repeat another's ItinID.*line 6"):
        clean((market * 2, tickets))


def test_with_mktid_one_copy_is_refused_and_a_segment_flown_twice_is_not():
    market, tickets = db1b_texts([ticket()] * 50)
    header, *rows = market.splitlines(keepends=True)

    def numbered(*numbers, name="MktID"):
        lines = [f"{row[:12]}{number},{row}" for number, row in zip(numbers, [*rows, rows[3]], strict=True)]
        return "".join([f"{name},{header}", *lines]), tickets

    for name in ("MktID", "MKT_ID"):
        with pytest.raises(InputError, match=r"line 52: MktID repeats that of line 5; .* in all: 1\."):
            clean(numbered(*["01"] * 51, name=name))
    twice = clean(numbered(*["01"] * 50, "03"))
    assert (twice.sales.passengers.tolist(), twice.warnings) == ([510], [])
    for unproven in (numbered(*["00"] * 51), (market + rows[3], tickets)):
        assert "1 of 51 one-coupon records repeat" in clean(unproven).warnings[0]


@pytest.mark.parametrize("carrier", ["Delta Air Lines Inc.", "19790"])
def test_t100_carriers_must_be_codes(carrier):
    with pytest.raises(InputError, match=f"line 2: CARRIER is '{carrier}'. Give a carrier code"):
        flown(t100_text(2012).replace("DL", carrier))
    assert flown(t100_text(2012).replace("DL", "PA (1)")).table.operator.tolist() == ["PA"]


def test_of_two_releases_the_warning_says_which_why_and_how_to_choose():
    def release(*counts):
        flights = [("DL", "ATL", dest, count, "F") for dest, count in zip(("BOS", "LAX"), counts, strict=True)]
        return t100_text(2012, flights=flights)

    for revised in (release(30.0, 1.0), release(20.0, 40.0)):
        combined = flown(release(30.0, 30.0), revised)
        assert combined.table.departures.tolist() == [90, 90]
        assert re.search("file0 is used, because.*to use file1, move file0 out", *combined.warnings)


def test_a_t100_file_appended_to_itself_is_named_and_twin_aircraft_are_not():
    assert "file0 has every row twice in months of 2012Q1" in flown(t100_text(2012) * 2).warnings[0]
    twins = [("DL", "ATL", "BOS", 6.0, "F")] * 2 + [("DL", "BOS", "ATL", 12.0, "F")]
    combined = flown(t100_text(2012, flights=twins))
    assert (combined.table.departures.tolist(), combined.warnings) == ([36, 36], [])


def test_departures_stored_by_the_first_release_still_combine():
    stored = read_t100(save(Path("file"), t100_text(2012))).drop(columns="doubled")
    assert departures.combine([("file", stored)], [QUARTER]).table.departures.tolist() == [90]


def test_no_month_counts_twice():
    same = flown(t100_text(2012, [1, 2]), t100_text(2012, [2, 3]))
    assert (same.table.departures.tolist(), same.warnings) == ([90], [])
    extract = t100_text(2012, flights=[("DL", "ATL", "BOS", 1.0, "F")])
    differing = flown(extract, t100_text(2012))
    assert differing.table.departures.tolist() == [90] and "file1 and file0" in differing.warnings[0]
    quarterly = t100_text(2012, [1, 1, 1]).replace("MONTH", "QUARTER")
    assert flown(quarterly, t100_text(2012)).table.departures.tolist() == [90]
    assert "lacks some months of 2012Q1" in flown(t100_text(2012, [1])).warnings[0]


def test_history_counts_scheduled_service_in_either_direction():
    window = {"first_year": 2011, "last_year": 2012}
    back = [("UA", "BOS", "ATL", 1.0, "F"), ("UA", "LAX", "ATL", 9.0, "L"), ("UA", "LAX", "BOS", 0.0, "F")]
    texts = t100_text(2010), t100_text(2011, [1, 2, 4]), t100_text(2011, [5, 12], back)
    table = flown(*texts, quarters=history.quarters(window)).table
    assert history.count_quarters(table, window).to_numpy().tolist() == [["ATL", "BOS", 3]]


def test_real_market_and_ticket_samples_join(shared_data):
    files = [shared_data / f"layouts/db1b_{table}_2022q1_resaved.csv" for table in ("market", "ticket")]
    market, tickets = (pd.read_csv(path, keep_default_na=False) for path in files)
    expected = by_hand(market.merge(tickets[["ItinID", "DollarCred"]]).to_dict("records"), 0.05)
    assert expected and totals_of(clean_db1b(files, (2022, 1), 20, 0.05, MAINLINE)) == pytest.approx(expected)


@pytest.mark.parametrize(("table", "quarter"), [("Market", (2025, 2)), ("Ticket", (2001, 1))])
def test_real_samples_of_other_years(shared_data, table, quarter):
    path = shared_data / f"layouts/db1b_{table.lower()}_{quarter[0]}q{quarter[1]}_resaved.csv"
    blocks = db1b_records.scan_quarter(path, table, Period(*quarter))
    assert [number for block in blocks for number in db1b_records.itineraries(block)] == pd.read_csv(
        path
    ).ItinID.tolist()


def test_real_segment_sample(shared_data):
    path = shared_data / "layouts/t100_segment_2013m01.csv"
    expected = Counter()
    for row in csv.DictReader(path.read_text().splitlines()):
        if row["CLASS"] == "F":
            expected[row["ORIGIN"], row["DEST"], row["CARRIER"]] += float(row["DEPARTURES_PERFORMED"])
    assert read_t100(path).set_index(["origin", "dest", "operator"]).departures.to_dict() == +expected


def test_real_samples_of_the_wrong_tables(shared_data):
    layouts = shared_data / "layouts"
    with pytest.raises(InputError, match="Coupon table, not the DB1B Market"):
        db1b_records.quarters_in(layouts / "db1b_coupon_2022q1_resaved.csv", "Market")
    with pytest.raises(InputError, match=r"missing columns CLASS; YEAR; DEPARTURES_PERFORMED.*tick"):
        read_t100(layouts / "t100_segment_no_volumes.csv")
    with pytest.raises(InputError, match=r"T-100 Market table.*Segment"):
        read_t100(layouts / "t100_market_2011.csv")
