"""Frames that follow the habits of Stata and PyBLP are understood, or the habit is named."""

import numpy as np
import pandas as pd
import pytest

from latent_entry.errors import InputError
from latent_entry.model.inputs.sample import Roles, read_sample


@pytest.mark.parametrize("column", ["market_ids", "firm_ids", "clustering_ids", "nesting_ids"])
@pytest.mark.parametrize(("blank", "kind"), [("", "str"), ("  ", object), ("nan", object), ("", "category")])
def test_empty_text_is_a_missing_identifier(towns, build, column, blank, kind):
    labels = towns.get(column, towns["market_ids"]).astype(str).mask(towns["market_ids"] == 3, blank)
    with pytest.raises(InputError, match=f"`{column}` is missing"):
        build(towns.assign(**{column: labels.astype(kind)}))


def test_two_spellings_of_an_identifier_are_named(towns):
    firms = towns["firm_ids"].astype(str)
    padded = towns.assign(firm_ids=firms.mask(towns["market_ids"] < 200, firms + " "))
    assert "`firm_ids` has both 'Alder ' and 'Alder'" in read_sample(padded).cautions[0]
    assert read_sample(towns).cautions == []


@pytest.mark.parametrize("kind", ["uint64", "UInt64", "uint64[pyarrow]"])
def test_hashed_identifiers_come_back_unchanged(towns, kind):
    hashed = (towns["market_ids"].astype("uint64") + np.uint64(2**63 - 5)).astype(kind)
    assert read_sample(towns.assign(market_ids=hashed)).market_ids.tolist() == sorted(set(hashed.tolist()))


@pytest.mark.parametrize("kind", [float, "float32", "Float64"])
def test_clusters_are_known_by_the_same_names_however_they_are_stored(towns, kind):
    stored = read_sample(towns.astype({"market_ids": kind}))
    assert stored.labels("market_ids").tolist() == [str(market) for market in towns["market_ids"].unique()]


@pytest.mark.parametrize("words", [{True: "Yes", False: "no"}, {True: "TRUE", False: "FALSE"}, {True: "1", False: "0"}])
def test_a_flag_may_be_labelled(towns, words):
    plays = towns["firm_ids"] != "Alder"
    sample = read_sample(towns.assign(plays=plays.map(words).astype("category")), Roles(players="plays"))
    assert sample.product_ids[sample.players :].tolist() == ["Alder"]


def test_token_shares_are_named(towns):
    offered = towns["shares"] > 0
    for token in (1e-9, 1e-9 / towns["households"]):
        tokens = towns.assign(shares=towns["shares"].where(offered, token), prices=towns["prices"].fillna(3))
        assert read_sample(tokens).cautions[0].startswith(f"{(~offered).sum():,} rows have `shares` of at most")
    with pytest.raises(InputError, match="`offered` is false, but `shares` is positive"):
        read_sample(tokens.assign(offered=offered))
    assert "have `offered` true and a share of zero" in read_sample(towns.assign(offered=True)).cautions[0]


def with_ownership(frame, owners, counted):
    """PyBLP's columns, which number the `counted` rows of each market."""
    places = counted.groupby(frame["market_ids"]).cumsum() - 1
    table = pd.DataFrame({"market": frame["market_ids"], "place": places, "owner": owners})[counted]
    others = table.pivot(index="market", columns="place", values="owner").reindex(frame["market_ids"])
    return frame.assign(**{f"ownership{place}": 1.0 * (others[place].to_numpy() == owners) for place in others})


@pytest.mark.parametrize("all_rows", [True, False])
def test_ownership_columns_must_agree_with_the_firms(towns, all_rows):
    frame = towns.sample(frac=1, random_state=0)
    counted = (frame["shares"] > 0) | all_rows
    firms = frame["firm_ids"].astype(str)
    read_sample(with_ownership(frame, firms, counted)).require_ownership_by_firm()
    with pytest.raises(InputError, match="`ownership0`, … differ from `firm_ids`"):
        read_sample(with_ownership(frame, firms.replace("Birch", "Alder"), counted)).require_ownership_by_firm()


def test_clusters_of_products_get_a_remedy(towns):
    by_product = towns.assign(clustering_ids=towns["firm_ids"])
    with pytest.raises(InputError, match=r"Drop the column, or name another with clusters='market_ids'"):
        read_sample(by_product)
    assert read_sample(by_product, Roles(clusters="market_ids")).clusters.max() == 399
