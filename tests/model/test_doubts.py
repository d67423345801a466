"""What would otherwise be a confident wrong answer."""

import numpy as np
import pandas as pd
import pytest

import latent_entry as le

pytestmark = pytest.mark.filterwarnings("ignore::latent_entry.EstimationWarning")


def entered(frame):
    return frame["shares"] > 0


def test_sound_data_raise_no_doubt(build):
    """The industry has two types, so the mixture is the right model, and Heckman's correction a wrong one."""
    model = build(le.simulate("supermarkets", 1000).data)
    assert model.fit("mixture", draws=5).cautions == ()
    (doubt,) = model.fit("heckman", draws=5).notes
    assert doubt.startswith("Hansen's test rejects")


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"clustering_ids": lambda f: f["market_ids"] % 25}, {}, "Only 25 clusters"),
        ({"clustering_ids": lambda f: f["market_ids"] % 5}, {}, "too few clusters to test"),
        ({"prices": lambda f: f["prices"].fillna(1.0)}, {}, "have a price and a share of zero"),
        ({"x": lambda f: entered(f) * f["households"]}, {"entry": "rent + x"}, "term x in `entry` predicts entry perf"),
        ({"x": lambda f: entered(f) & (f["wage"] > 0)}, {"entry": "rent + x"}, "term x in `entry` predicts entry perf"),
        ({"x": lambda f: entered(f) + 2 * f["rent"]}, {"entry": "rent + x"}, "Together, the terms of `entry` predict"),
        (
            {"x": lambda f: f["wage"].mask(f["firm_ids"] == "Elm", 1.0 * entered(f))},
            {"entry": "x"},
            "entry of Elm perf",
        ),
        ({"x": 3}, {"entry": "rent + x"}, "`entry` loses what never varies: x"),
        ({"x": 3}, {"entry": "sieve(rent, x)"}, "loses what never varies: 1 of the variables of"),
        ({"x": 3}, {"type_terms": "x"}, "`type_terms` loses what never varies: x"),
        ({"x": "a"}, {"demand": "prices + x"}, "`demand` loses what never varies: x"),
        ({"x": lambda f: 2 * f["rent"]}, {"entry": "rent + x"}, "x only repeats earlier terms"),
        ({"x": lambda f: 1990 + f["market_ids"] % 11}, {"entry": "x + I(x**2)"}, "penalty all but removes it"),
        ({}, {"instruments": "wage + rent + quality"}, "instruments quality are left out"),
    ],
)
def test_a_doubt_is_warned_of_and_kept_in_the_notes(towns, build, columns, options, message):
    with pytest.warns(le.EstimationWarning, match=message):
        result = build(towns.assign(**columns), **options).fit("heckman", draws=0)
    assert sum(message in note for note in result.notes) == 1


def test_too_few_rows_for_the_controls(towns, build):
    with pytest.warns(le.IdentificationWarning, match="15 selection controls for"):
        build(towns.query("market_ids < 60"), entry="rent").fit("semiparametric", draws=0)


@pytest.mark.parametrize("types", [2, "pooled"])
@pytest.mark.parametrize("gap", [0, 4])
def test_a_mixture_says_if_one_type_fits_as_well(towns, types, gap):
    rng = np.random.default_rng(1)
    offered = rng.logistic(size=len(towns)) > towns["rent"] + gap * (towns["market_ids"] % 2 - 0.5)
    model = le.Model(towns.assign(offered=offered), entry="rent", effort=0.01, pooling={"types": 2, "common": 1})
    assert any("no better than one" in note for note in model.fit_entry(types).notes) == (gap == 0)


def test_elasticities_of_upward_sloping_demand_come_with_a_warning(towns, build):
    result = build(towns.assign(prices=10 - towns["prices"])).fit("2sls", draws=0)
    for ask in (result.elasticities, lambda: result.elasticity_matrix(towns["market_ids"][towns["shares"].idxmax()])):
        with pytest.warns(le.EstimationWarning, match="price coefficient .* is not negative"):
            ask()


@pytest.mark.parametrize("effects", [None, "firm_ids"])
@pytest.mark.parametrize(("start", "unit"), [(1995, 1), (1e4, 1e-7), (-300, 1e6)])
def test_a_columns_mean_and_scale_decide_nothing(towns, build, effects, start, unit):
    formula = "year + I(year**2) + I(year**3)" if abs(start) < 5000 else "year + I(year**2)"
    found, degree = [], formula.count("+") + 1
    for years in (towns["market_ids"] % 11 - 5.0, (towns["market_ids"] % 11 - 5.0 + start) * unit):
        frame = towns.assign(year=years, z=towns["rent"] + 1e7 * len(found))
        fit = build(
            frame,
            demand=f"prices + quality + {formula}",
            instruments="wage + z + nestmates(quality)",
            fixed_effects=effects,
        ).fit("2sls", draws=5)
        costs = fit.costs(f"wage + {formula}")
        highest = fit.draws.iloc[:, -1] * (1 if not found else unit**degree)
        found.append([*fit.draws["prices"], *highest, *costs.draws["wage"], *fit.residuals()["residual"]])
    np.testing.assert_allclose(*found, rtol=1e-4, atol=1e-6)


def test_raw_powers_leave_fitted_qualities_and_random_coefficients_alone(towns, build, pyblp):
    frames = [towns.assign(year=towns["market_ids"] % 11 + start) for start in (-5, 1990)]
    options = {"demand": "prices + quality + year + I(year**2)", "fixed_effects": "firm_ids"}
    profits = [build(frame, **options).fit(draws=0).costs("year + I(year**2)").expected_profits() for frame in frames]
    pd.testing.assert_frame_equal(*profits, rtol=1e-6)
    plain = frames[1].drop(columns="nesting_ids").query("market_ids < 60")
    fits = [
        build(plain, **options, entry="rent", instruments="wage", random_coefficients=tastes)
        .fit("2sls", draws=0)
        .coefficients
        for tastes in (None, le.RandomCoefficients("0 + quality", sigma=0))
    ]
    np.testing.assert_allclose(*fits, rtol=1e-6)


def test_a_term_that_truly_repeats_others_is_still_refused(towns, build):
    with pytest.raises(le.IdentificationError, match="collinear"):
        build(towns.assign(year=1990 + towns["market_ids"] % 2), demand="prices + year + I(year**2)").fit("2sls")


def test_a_control_that_hardly_varies_is_named(towns, build):
    """Entry is almost unrelated to `noise`, so the Mills ratio is nearly constant beside each firm's effect."""
    offered = entered(towns)
    noise = np.random.default_rng(0).normal(size=len(towns))
    noise -= pd.Series(noise).groupby([towns["firm_ids"].to_numpy(), offered.to_numpy()]).transform("mean").to_numpy()
    model = build(towns.assign(noise=noise + 1e-3 * offered), entry="noise", fixed_effects="firm_ids")
    with pytest.warns(le.IdentificationWarning, match="fitted selection bias of .* mean nothing"):
        model.fit("heckman", draws=0)
