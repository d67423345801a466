"""DB1C, from monthly archives to a quarter's sales. All rows are made up."""

import tempfile
from collections import Counter
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from latent_entry.errors import InputError
from latent_entry.industries.airlines.surveys import catalogue, cleaning, tickets
from latent_entry.industries.airlines.surveys.base import Period
from latent_entry.industries.airlines.surveys.db1b import DB1B
from latent_entry.industries.airlines.surveys.db1c import DB1C
from latent_entry.reading import columnar
from sources.samples import db1b_texts, db1c_archive, db1c_rows, save, ticket, trip

MAINLINE = ["AA", "DL", "UA"]
JULY = Period.of_month(2025, 7)
PACKINGS = {
    "archive": db1c_archive,
    "archive without Parquet": lambda rows: db1c_archive(rows, [".csv.zip", ".asc.zip"]),
    "csv in capitals": lambda rows: rows.rename(columns=str.upper).to_csv(index=False),
    "misspelt amount": lambda rows: rows.rename(columns={"MktAmount": "MktAmout"}).to_parquet(),
    "text in Parquet": lambda rows: rows.astype("string").to_parquet(),
    "narrow types": lambda rows: rows.astype(
        {"Nonstop": bool, "MktAmount": "float32", "Dest": "category"}
    ).to_parquet(),
}


def clean(*months, trim=0.0):
    """The months from July on, through the files that the workflow stores. Small batches exercise the streaming."""
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(columnar, "BLOCK_ROWS", 9),
        mock.patch.object(tickets, "BATCH_ROWS", 5),
    ):
        stored = []
        for period, content in zip(DB1C.periods((2025, 3)), months, strict=False):
            target = Path(folder, f"{period.label}.parquet")
            tickets.store(DB1C, period, [save(Path(folder, "DB1C.MARKET.zip"), content)], target)
            stored.append(tickets.load(target))
        return cleaning.clean_quarter(DB1C, (2025, 3), stored, min_fare=20, trim=trim, mainline_carriers=MAINLINE)


def by_hand(trips, trim):
    """The documented rules, one passenger at a time."""
    people = [
        row
        for row in trips
        for _ in range(int(row["Passengers"]))
        if row["Nonstop"]
        and row["MktCarrier"] not in ("99", "--", None)
        and row["MktAmount"] is not None
        and round(100 * (row["MktAmount"] - row["MktTax"])) > 2
        and row["MktAmount"] >= 20
    ]
    cut = int(trim * len(people))
    fares = sorted(row["MktAmount"] for row in people)
    per_mile = sorted(row["MktAmount"] / row["NonStopMiles"] for row in people)
    totals = Counter()
    for row in people:
        central = fares[cut] <= row["MktAmount"] <= fares[-cut - 1]
        central &= per_mile[cut] <= row["MktAmount"] / row["NonStopMiles"] <= per_mile[-cut - 1]
        if central and (row["OpCarrier"] == row["MktCarrier"] or row["OpCarrier"] not in MAINLINE):
            cell = (row["Dest"].replace("DJT", "PBI"), row["MktCarrier"], row["OpCarrier"])
            totals[*cell, "passengers"] += 1
            totals[*cell, "revenue"] += row["MktAmount"]
    return dict(totals)


TRIPS = st.builds(
    trip,
    Nonstop=st.sampled_from([1, 1, 1, 0]),
    Dest=st.sampled_from(["BOS", "PBI", "DJT"]),
    MktCarrier=st.sampled_from(["DL", "DL", "NA", "NEW", "99", None]),
    OpCarrier=st.sampled_from(["DL", "OO", "AA", "--"]),
    Passengers=st.sampled_from([1.0, 1.0, 4.0]),
    MktAmount=st.one_of(st.integers(0, 40).map(lambda step: step * 10.0), st.none()),
    MktTax=st.sampled_from([5.6, 29.98]),
    NonStopMiles=st.sampled_from([200.0, 946.0]),
)


@settings(max_examples=15)
@given(
    months=st.lists(st.lists(TRIPS, min_size=8, max_size=20), min_size=3, max_size=3),
    trim=st.sampled_from([0, 0.125, 0.25]),
    packing=st.sampled_from(list(PACKINGS)),
)
def test_against_the_rules_applied_by_hand(months, trim, packing):
    months = [[*trips, trip()] for trips in months]
    files = [PACKINGS[packing](db1c_rows(trips, month=7 + index)) for index, trips in enumerate(months)]
    result = clean(*files, trim=trim)
    trips = [row for month in months for row in month]
    sums = result.sales.set_index(["dest", "carrier", "operator"])[["passengers", "revenue"]]
    assert sums.stack().to_dict() == by_hand(trips, trim)
    assert result.steps[0]["remaining"] == len(trips)


@pytest.mark.parametrize("packing", PACKINGS)
def test_each_rule_counts_what_it_drops(packing):
    faults = [{"MktCoupons": 2, "Nonstop": 0}, {"Nonstop": 0}, {"MktCarrier": "--"}, {"MktAmount": None}]
    faults += [{"MktAmount": 31.22, "MktTax": 31.2}, {"MktAmount": 19.99}, {"MktAmount": 2900.0}, {"OpCarrier": "AA"}]
    trips = [trip(**fault) for count, fault in enumerate(faults, start=1) for _ in range(count)]
    result = clean(PACKINGS[packing](db1c_rows(trips + [trip()] * 85)), trim=0.07)
    assert [step["dropped"] for step in result.steps] == list(range(9))
    assert result.sales[["passengers", "revenue"]].to_numpy().tolist() == [[85, 85 * 200]]
    assert result.warnings == []


def flip_a_byte(content):
    return content[:400] + bytes([content[400] ^ 1]) + content[401:]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rows: db1c_archive(rows.assign(RpMonth=8)), r"zip \(DB1C.MARKET.parquet\), row 1: RpMonth.*2025M07"),
        (lambda rows: db1c_archive(rows.assign(RpYear=2024), [".csv.zip"]), r"csv.zip\), line 2: RpYear is '2024'"),
        (lambda rows: db1c_archive(rows.drop(columns="MktTax")), "missing column MktTax"),
        (lambda rows: db1c_archive(rows.assign(MktAmount=20_000)), "in dollars for one passenger, and not in cents"),
        (lambda rows: db1c_archive(rows.assign(Passengers=2.5)), "Passengers is '2.5'.*before any scaling"),
        (lambda rows: db1c_archive(rows.assign(Nonstop="Y")), "Nonstop is 'Y'"),
        (lambda rows: db1c_archive(rows.assign(Nonstop=0)), r"no usable non-stop ticket \(not marked as non-stop: 30"),
        (lambda rows: db1c_archive(rows.assign(Origin=10397)), "Origin is '10397'. Give an airport code"),
        (lambda rows: db1c_archive(pd.concat([rows, rows])), "30 of 60 one-coupon records repeat.*row 31"),
        (lambda rows: db1c_archive(rows.iloc[:0]), "no rows"),
        (lambda rows: db1c_archive(rows)[:-50], "cut short"),
        (lambda rows: flip_a_byte(db1c_archive(rows)), "cut short or damaged"),
        (lambda rows: rows.to_parquet()[:-50], "cut short"),
        (lambda rows: db1b_texts([ticket()])[0], "this is the DB1B Market table"),
    ],
)
def test_faults_are_named(spoil, message):
    with pytest.raises(InputError, match=message):
        clean(spoil(db1c_rows([trip()] * 30)))


def test_one_repeated_record_is_named():
    rows = db1c_rows([trip()] * 200)
    (warning,) = clean(db1c_archive(pd.concat([rows, rows.tail(1)]))).warnings
    assert "1 of 201 one-coupon records repeat" in warning


def test_each_survey_refuses_the_others_table():
    market = save(Path("DB1BMarket_2025_2.csv"), db1c_rows([trip()]).to_csv(index=False))
    with pytest.raises(InputError, match="this is the DB1C Market table, not the DB1B Market"):
        tickets.hold(DB1B, Period(2025, 2), [market, market])


def test_the_real_header_of_the_ticket_table_is_refused(shared_data):
    with pytest.raises(InputError, match="this is the DB1C Ticket table, not the DB1C Market"):
        tickets.hold(DB1C, JULY, [shared_data / "layouts/db1c_ticket_header.csv"])


def test_the_latest_issue_of_a_month_is_read_and_its_archive_preferred():
    files = catalogue.files_of(DB1C, [(2025, 3)])
    for name in ("202507.20MAR2026.zip", "202507.18SEP2026.zip", "202507.18SEP2026.parquet", "202508.parquet"):
        save(Path("raw", f"DB1C.MARKET.{name}"), name)
    at_hand = {file.period.label: path.name for file, path in DB1C.at_hand(Path("raw"), files).items()}
    assert at_hand == {"2025M07": "DB1C.MARKET.202507.18SEP2026.zip", "2025M08": "DB1C.MARKET.202508.parquet"}
    save(Path("raw/DB1C.MARKET.202508.21SEP2026.parquet"), "another")
    with pytest.raises(InputError, match="each hold DB1C Market for 2025M08, and differ"):
        DB1C.at_hand(Path("raw"), files)
