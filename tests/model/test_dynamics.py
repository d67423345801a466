import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

import latent_entry as le
from latent_entry.demand.controls import LatentTypes
from latent_entry.entry.mixture import Mixture
from latent_entry.model.inputs.entry_design import EntryDesign
from latent_entry.model.inputs.sample import Roles, read_sample

PANEL = ("town", "year")
build = partial(le.Model, demand="prices + quality", entry="quality + wage + rent", instruments="wage", effort=0.01)


@pytest.fixture(scope="module")
def frame():
    return le.simulate("dynamic", 600).data


@pytest.fixture(scope="module")
def result(frame):
    return build(frame, panel=PANEL).fit(draws=0)


def months(year):
    return pd.to_datetime(pd.DataFrame({"year": 2011 + (year + 9) // 12, "month": (year + 9) % 12 + 1, "day": 1}))


def quarters(year):
    return 10 * (2012 + (year + 1) // 4) + (year + 1) % 4 + 1


PERIODS = [
    lambda year: 1990 + 5 * year,
    lambda year: (1990 + year).astype(str),
    lambda year: pd.PeriodIndex.from_ordinals(year, freq="Q"),
    lambda year: pd.Categorical.from_codes(year - 1, list("edcba"), ordered=True),
    lambda year: pd.Categorical(quarters(year), ordered=True),
    lambda year: pd.to_datetime(7 * year, unit="D"),
    months,
    lambda year: months(year).dt.date,
    lambda year: months(year).dt.tz_localize("Europe/Rome"),
    lambda year: months(year).astype("timestamp[us][pyarrow]"),
    lambda year: months(year).dt.date.astype("date32[pyarrow]"),
    lambda year: months(year).dt.strftime("%Y-%m-%d"),
    lambda year: months(year).dt.strftime("%Y%m").astype(int),
    quarters,
    lambda year: quarters(year).astype(str).str.replace(r"(.)$", r"Q\1", regex=True),
]


@pytest.mark.parametrize("dates", PERIODS)
def test_a_period_that_no_place_has_is_noticed(frame, dates):
    rest = frame.query("year != 3 and town < 5")
    periods = rest.assign(period=dates(rest["year"]))["period"].drop_duplicates().tolist()
    with pytest.raises(le.InputError, match=re.escape(f"has no `year` between {periods[1]} and {periods[2]}")):
        read_sample(rest.assign(year=dates(rest["year"])), Roles(PANEL))


@pytest.mark.parametrize("dates", PERIODS)
def test_lagged_is_last_periods_availability_in_the_same_place(frame, dates):
    # Towns start in different years, and a product without a row was not available.
    ragged = frame[(frame["year"] > frame["town"] % 2) & (frame.index % 7 > 0)]
    before = ragged.assign(year=ragged["year"] + 1, lagged=1.0 * (ragged["shares"] > 0))
    expected = ragged.merge(before[[*PANEL, "product_ids", "lagged"]], how="left").query("year > 1 + town % 2")
    rows = read_sample(ragged.assign(year=dates(ragged["year"]))[::-1], Roles(PANEL)).rows.table
    assert rows["market_ids"].tolist() == expected["market_ids"].tolist()
    assert rows["lagged"].tolist() == expected["lagged"].fillna(0).tolist()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: f.query("not (town == 3 and year == 2)"), "has a gap.*market_ids 303"),
        (lambda f: f.query("year != 3"), "has a gap"),
        (lambda f: f.query("year == 1"), "observed in two periods"),
        (lambda f: f.assign(market_ids=f["market_ids"] * 2 + (f["product_ids"] == "A")), "several `market_ids`"),
        (lambda f: f.assign(year=f["year"] + (f["product_ids"] == "A")), "several places or periods"),
        (lambda f: f.assign(year=f["year"].astype(str)), "order of `year` is unknown"),
        (lambda f: f.assign(lagged=0), "`lagged` is built"),
    ],
)
def test_a_bad_panel_is_refused(frame, change, message):
    with pytest.raises(le.InputError, match=message):
        build(change(frame), panel=PANEL)


def test_without_a_state_the_panel_is_the_static_model(frame):
    static = build(frame.query("year > 1").assign(clustering_ids=frame["town"])).fit(draws=5)
    pd.testing.assert_frame_equal(build(frame, panel=PANEL, state="0").fit(draws=5).tidy(), static.tidy())


def test_with_zero_coefficients_on_the_lags_the_likelihood_and_controls_are_the_static_ones(frame):
    sample = read_sample(frame, Roles(PANEL))
    static = Mixture(EntryDesign(sample, "wage", None, "0").by_firm, 3, 0.01)
    dynamic = Mixture(EntryDesign(sample, "wage", None, "each(lagged)").by_firm, 3, 0.01)
    parameters = np.random.default_rng(0).normal(size=static.size)
    parts = static.unpack(parameters)
    slopes, logits = np.pad(parts.slopes, ((0, 0), (0, 0), (0, 5))), np.pad(parts.logits, ((0, 0), (0, 5)))
    padded = replace(parts, slopes=slopes, logits=logits).vector()
    assert dynamic.evaluate(padded)[0] == pytest.approx(static.evaluate(parameters)[0], rel=1e-13)
    rows = sample.products, sample.markets
    found, expected = LatentTypes(dynamic).controls(padded, *rows), LatentTypes(static).controls(parameters, *rows)
    np.testing.assert_allclose(found, expected, atol=1e-13)


def test_the_selection_bias_weighs_types_by_their_probability_given_the_state(result):
    rows = result.entry.propensities().join(result.residuals()["selection_bias"], how="inner")
    first = (rows["propensity"] - rows["type2"]) / (rows["type1"] - rows["type2"])
    assert first.groupby(rows["market_ids"]).std().max() < 1e-6 < 0.1 < first.std()
    means = result.type_means().loc[rows["product_ids"]].to_numpy().T
    expected = (first * rows["type1"] * means[0] + (1 - first) * rows["type2"] * means[1]) / rows["propensity"]
    np.testing.assert_allclose(rows["selection_bias"], expected, atol=1e-6)


def test_the_bootstrap_draws_places_and_tracks_a_refitted_first_step():
    # The two agree to first order, so the sample must be large beside the first step's 96 parameters.
    model = build(le.simulate("dynamic", 2400).data, panel=PANEL)
    linearised, refitted = model.fit(draws=20), model.fit(draws=20, refit=True)
    assert linearised.statistics["clusters"] == 600
    assert refitted.draws.corrwith(linearised.draws).min() > 0.9
    np.testing.assert_allclose(linearised.std_errors, refitted.std_errors, rtol=0.15)


def test_fixed_costs_are_refused(result):
    with pytest.raises(le.InputError, match="not recovered under dynamic entry"):
        result.costs("wage").fixed_costs("quality")
