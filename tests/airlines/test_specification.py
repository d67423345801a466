"""Formulas from a configuration file, and the tables of covariates that they can use."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from airline_models import arguments
from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading.covariates import join_covariates
from latent_entry.pipeline.formulas import expand, variables

FRAME = pd.DataFrame(
    {"year": 2012, "quarter": [1, 1, 2, 2], "origin": ["AAA", "BBB"] * 2, "dest": ["BBB", "AAA"] * 2}
).assign(airline=["NA", "NA", "NA", "Low"], potential=[True, True, True, False])


def joined(folder, text):
    (folder / "mine.csv").write_text(text)
    return join_covariates(FRAME, [folder / "mine.csv"])


def test_a_dot_stands_for_the_papers_terms():
    found = arguments(instruments=". + fuel:distance", entry="I(0.5 * size) + .")
    assert found["instruments"] == "(each_rival(presence) + rivals(1)) + fuel:distance"
    assert found["entry"] == "0 + I(0.5 * size) + (sieve(size, distance, each(hub_size), degree=2))"
    allowed = "poly(size, 2) + bs(distance, df=4) + I(airline == 'WN'):I(size**2 >= 1e6)"
    assert variables(expand(allowed, "x", "model.demand")) == {"size", "distance", "airline"}


@given(st.permutations(["AAA,Q1,1.5,north", "BBB,1,2,south", "AAA,2,3,north", "CCC,1,9,east"]))
def test_a_table_joins_on_the_keys_that_it_has(tmp_path_factory, rows):
    frame = joined(tmp_path_factory.mktemp("table"), "\n".join(["Origin,QUARTER,Income (real),region", *rows]))
    assert frame["income_real"].fillna(0).tolist() == [1.5, 2, 3, 0]
    assert frame["region"][:3].tolist() == ["north", "south", "north"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("quarter,x\n1,5\n", "mine.csv has no row for the key quarter 2"),
        ("airline,x\nNA,5\nLow,6\nNA,7\n", "mine.csv, line 4: the key airline NA is repeated"),
        ("origin,dest,x\nAAA,BBB,5\n", "no row for the key origin BBB, dest AAA"),
        ("month,x\n1,5\n", "mine.csv.*at least one of the columns year"),
        ("year,distance\n2012,5\n", "has a column distance already"),
        ("quarter,x\n1,5\n2,five\n", "line 3: x is 'five'"),
    ],
)
def test_a_faulty_table_is_refused_by_file_and_key(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        joined(tmp_path, text)
