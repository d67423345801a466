"""Tables of covariates as spreadsheets and statistics programs save them."""

from pathlib import Path

import pandas as pd
import pytest

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading.covariates import join_covariates
from sources.samples import save

FRAME = pd.DataFrame({"quarter": [2, 1], "potential": True})


def test_saved_row_numbers_are_no_variable():
    files = [save(Path(f"{name}.csv"), f",Unnamed: 0,quarter,{name}\n0,0,1,1.5\n1,1,2,2.5\n") for name in "xy"]
    assert join_covariates(FRAME, files).drop(columns=list(FRAME)).to_dict("list") == {"x": [2.5, 1.5], "y": [2.5, 1.5]}


def test_a_workbook_may_have_a_sheet_of_notes():
    notes = pd.DataFrame({"Notes": ["See the next sheet"]})
    with pd.ExcelWriter("fuel.xlsx") as book:
        notes.to_excel(book, sheet_name="About")
        pd.DataFrame({"Quarter": [1, 2], "Fuel": [3.125, 2.951]}).to_excel(book, sheet_name="Data", startrow=2)
    assert join_covariates(FRAME, [Path("fuel.xlsx")]).fuel.tolist() == [2.951, 3.125]
    notes.to_excel("notes.xlsx")
    with pytest.raises(InputError, match=r"notes\.xlsx, sheet Sheet1.*no key column"):
        join_covariates(FRAME, [Path("notes.xlsx")])


@pytest.mark.parametrize("cell", ["3.5%", "€12", "12 €", "(40)", "52k", "0:35", "12 kg", "USD 3", "<5", "1h05"])
def test_formatted_numbers_do_not_become_categories(cell):
    with pytest.raises(InputError, match=r"line 2: x is .* plain number"):
        join_covariates(FRAME, [save(Path("a.csv"), f"quarter,x\n1,{cell}\n2,{cell}\n")])


def test_a_heading_may_be_in_any_script():
    joined = join_covariates(FRAME, [save(Path("a.csv"), "quarter,2010 income,цена\n1,1,3\n2,2,4\n")])
    assert joined[["2010_income", "цена"]].to_numpy().tolist() == [[2, 4], [1, 3]]


SAMPLE = pd.DataFrame(
    {"year": 2012, "quarter": [1, 2, 1, 2], "origin": ["ATL", "BOS"] * 2, "dest": ["BOS", "ATL"] * 2}
).assign(airline=["AA", "AA", "Low", "Low"], shares=[0.1, 0.1, 0.1, 0], player=True, potential=True)


def x_from(text):
    return join_covariates(SAMPLE, [save(Path("a.csv"), text)], used=["x"])["x"].tolist()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("year,carrier,x\n2012,aa,1\n2012,LOW,2\n", [1, 1, 2, 2]),
        ("Carrier,x\nAA,1\nLow,2\n", [1, 1, 2, 2]),
        ("year,qtr,x\n2012,Q1,1\n2012,Q2,2\n", [1, 2, 1, 2]),
        ("year,quarter,x\n2012,2012Q1,1\n2012,2012-Q2,2\n", [1, 2, 1, 2]),
        ("origin,carrier,x\nATL,DL,1\nBOS,B6,2\n", [1, 2, 1, 2]),
        ("origin,x\nATL,TRUE\nBOS,false\n", [1, 0, 1, 0]),
        ("origin,airline,x\nATL,AA,Yes\nBOS,AA,yes \nATL,Low,Yes\nBOS,Low,No\n", ["Yes", "Yes", "Yes", "No"]),
        ("origin,x\nATL,1st\nBOS,2nd\n", ["1st", "2nd"] * 2),
        ("origin,x,change,y,y\nATL,1,5%,1,1\nBOS,2,?,1,1\nSEA,n.s.,,,\nSEA,3,,,\nAll airports,6,,,\n", [1, 2, 1, 2]),
    ],
)
def test_an_ordinary_table_gives_its_values(text, expected):
    assert x_from(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("origin,dest,x\nATL,BOS,1\n", "in the other direction only"),
        ("year,month,x\n2012,1,3.5\n2012,2,3.6\n", "line 3: the key year 2012 is repeated. The rows differ in month"),
        ("date,x\n2012-01-01,3.1\n", "no key column.*reads: date, x.*make the columns year and quarter"),
        ("quarter,x\n2012Q1,1\n2012Q2,2\n", "line 2: quarter is '2012Q1'.*the year in its own column"),
        ("origin,x\nAtlanta,1\nBoston,2\n", "line 2: origin is 'Atlanta'. Give an airport code"),
        ("carrier,x\nAA,1\nB6,2\n", "names of the study's groups: AA, Low"),
        ("origin,x\nATL,1.5\nBOS,inf\n", "line 3: x is 'inf'. Give a finite"),
        ("origin,x,X\nATL,1,1\nBOS,2,2\n", "two columns, 'x' and 'X', are named x"),
        *((f"origin,x\nATL,Yes\nBOS,{gap}\n", "line 3: x is .* missing value") for gap in ("#N/A", "n/a", "NULL", "")),
        *((f"origin,x\nATL,1.5\nBOS,{gap}\n", "line 3: x is .* missing value") for gap in ("#DIV/0!", "..", ".a")),
    ],
)
def test_a_fault_gets_its_remedy(text, message):
    with pytest.raises(InputError, match=message):
        x_from(text)


def test_a_value_may_be_missing_where_nobody_flies():
    assert pd.isna(x_from("origin,airline,x\nATL,AA,1\nBOS,AA,2\nATL,Low,3\nBOS,Low,N/A\n")[3])


def test_a_column_named_like_the_studys_own_is_passed_over_with_a_warning():
    with pytest.warns(UserWarning, match="take distance from the study's own data"):
        assert x_from("origin,Distance,x\nATL,9,1\nBOS,9,2\n") == [1, 2, 1, 2]


def test_statas_labels_leave_numbers_alone():
    table = pd.DataFrame({"quarter": [1, 2, 3], "stars": [1, 3, 5], "hub": [0, 1, 1], "region": [2, 1, 3]})
    labels = {"quarter": {1: "Winter", 2: "Spring"}, "stars": {1: "worst"}, "hub": {0: "No", 1: "Yes"}}
    table.to_stata("a.dta", write_index=False, value_labels=labels | {"region": {1: "W", 2: "E", 3: "S"}})
    joined = join_covariates(FRAME, [Path("a.dta")])
    assert joined[["stars", "hub", "region"]].to_numpy().tolist() == [[3, 1, "W"], [1, 0, "E"]]
