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


@pytest.mark.parametrize("cell", ["3.5%", "€12", "12 €", "(40)"])
def test_formatted_numbers_do_not_become_categories(cell):
    with pytest.raises(InputError, match=r"line 2: x is .* plain number"):
        join_covariates(FRAME, [save(Path("a.csv"), f"quarter,x\n1,{cell}\n2,{cell}\n")])


def test_a_heading_that_no_formula_can_name_is_not_skipped():
    with pytest.raises(InputError, match="line 1: a formula cannot name the column цена"):
        join_covariates(FRAME, [save(Path("a.csv"), "quarter,x,цена\n1,1,1\n2,2,2\n")])
