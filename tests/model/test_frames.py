import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import latent_entry as le


def changed(column, value, offered=True):
    """Set a column in one offered row, or in one that is not offered."""

    def change(frame):
        rows = frame.index[(frame["shares"] > 0) == offered]
        return frame.assign(**{column: frame[column].astype(object).mask(frame.index == rows[-1], value)})

    return change


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: f.to_dict(), "must be a pandas DataFrame"),
        (lambda f: f.iloc[:0], "no rows"),
        (lambda f: f.rename(columns={"shares": "share"}), "no column 'shares'. Did you mean 'share'"),
        (lambda f: f.drop(columns="market_ids"), "no column 'market_ids'"),
        (lambda f: f.drop(columns="firm_ids"), "`firm_ids` or `product_ids`"),
        (lambda f: f.drop(columns="rent"), "In `instruments`: The data have no column 'rent'"),
        (lambda f: pd.concat([f, f[["wage"]]], axis=1), "'wage' occurs twice"),
        (lambda f: pd.concat([f, f.iloc[[7]]]), "several rows in one market.*market_ids 1, product_ids Cedar"),
        (changed("market_ids", None), "`market_ids` is missing"),
        (changed("firm_ids", None), "`firm_ids` is missing"),
        (changed("shares", np.nan), "`shares` is missing for a product that has a price"),
        (changed("shares", -0.1), "outside"),
        (changed("shares", "1%"), "`shares` is not a number"),
        (lambda f: f.assign(shares=0.2, prices=1.0), "outside good needs a positive share"),
        (changed("prices", np.nan), "`prices` is missing"),
        (changed("prices", np.inf), "`prices` is missing, infinite"),
        (changed("quality", np.nan), "`quality`, which `demand` uses, is missing"),
        (changed("households", np.nan, offered=False), "`households`, which `entry` uses, is missing"),
        (changed("wage", np.nan, offered=False), "`wage` is missing.*every potential product"),
        (changed("households", np.inf), "households in `entry` is not a finite number"),
        (lambda f: f.assign(quality=f["quality"].astype(str)), "`quality` in `demand` is text"),
        (changed("nesting_ids", None), "`nesting_ids` is missing"),
        (lambda f: f.assign(clustering_ids=f["firm_ids"]), "`clustering_ids` varies within a market"),
        (lambda f: f.assign(shares=f["shares"] * (f["firm_ids"] != "Elm")), "offered in no market.*Elm"),
    ],
)
def test_a_bad_frame_is_refused_with_its_cause(towns, build, change, message):
    with pytest.raises(le.InputError, match=message):
        build(change(towns))


@settings(max_examples=3)
@given(seed=st.integers(0, 1000))
def test_row_order_and_index_do_not_matter(towns, build, corrected, seed):
    rng = np.random.default_rng(seed)
    shuffled = towns.iloc[rng.permutation(len(towns))].set_axis(rng.integers(50, size=len(towns)))
    result = build(shuffled, fixed_effects="firm_ids").fit(draws=20)
    pd.testing.assert_frame_equal(result.tidy(), corrected.tidy(), check_exact=True)

    rows, offered = result.elasticities(), shuffled[shuffled["shares"] > 0]
    assert rows.index.equals(offered.index)
    assert rows["product_ids"].tolist() == offered["firm_ids"].tolist()
    pd.testing.assert_frame_equal(
        rows.sort_values(["market_ids", "product_ids"], ignore_index=True),
        corrected.elasticities().reset_index(drop=True),
    )


def test_the_frame_is_neither_changed_nor_watched(towns, build):
    frame = towns.copy(deep=True)
    model = build(frame)
    model.fit("continuous", shifter="quality", draws=0)
    pd.testing.assert_frame_equal(frame, towns)
    frame.loc[:, ["rent", "prices"]] = 1.0
    expected = build(towns).fit("heckman", draws=0).coefficients
    pd.testing.assert_series_equal(model.fit("heckman", draws=0).coefficients, expected)


def test_other_spellings_of_the_same_data_agree(towns, build, model):
    frame = towns.assign(shares=towns["shares"].replace(0, np.nan), market_ids=towns["market_ids"].map("t{:04}".format))
    frame = frame.convert_dtypes().astype({"firm_ids": "category"})
    expected = model.fit("heckman", draws=5).tidy()
    pd.testing.assert_frame_equal(build(frame, fixed_effects="C(firm_ids)").fit("heckman", draws=5).tidy(), expected)


def test_pyblps_instrument_columns_are_the_default_and_are_needed_only_where_offered(towns, build):
    offered = towns["shares"] > 0
    frame = towns.drop(columns="nesting_ids").assign(demand_instruments0=towns["wage"].where(offered))
    default, named = (build(frame, entry="rent", instruments=text).fit("2sls", draws=0) for text in (None, "wage"))
    pd.testing.assert_series_equal(default.coefficients, named.coefficients)
