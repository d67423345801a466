"""`fit("pooled")` on simulated supermarkets, which have two types."""

import warnings

import numpy as np
import pytest

import latent_entry as le


@pytest.fixture(scope="module")
def pooled(model):
    with warnings.catch_warnings(action="ignore", category=le.EstimationWarning):
        return model.fit("pooled", draws=30)


def test_it_finds_the_two_types(pooled):
    table = pooled.entry.validation
    assert table.loc[table["chosen"], "types"].tolist() == [2] == [pooled.entry.statistics["types"]]
    assert set(table["types"]) >= {1, 2, 3}
    assert any("addition" in note for note in pooled.notes)
    assert any("only 2,000 entry decisions" in note for note in pooled.notes)


def test_without_penalties_it_is_the_papers_mixture(towns, build):
    """Its coverage is a matter for many samples: see the Monte Carlo study."""
    model = build(towns, entry="quality + wage + rent", ridge=0)
    pooled, papers = model.fit("pooled", types=2, common=1e-3, deviation=1e-3, draws=0), model.fit("mixture", draws=0)
    assert pooled.entry.statistics["log_likelihood"] == pytest.approx(papers.entry.statistics["log_likelihood"], abs=1)


def test_neither_the_seed_nor_the_order_of_rows_moves_it(towns, build, pooled):
    other = build(towns.sample(frac=1, random_state=0), fixed_effects="firm_ids", seed=5).fit("pooled", draws=0)
    np.testing.assert_array_equal(other.coefficients, pooled.coefficients)


def test_fixing_the_choice_gives_the_chosen_fit_without_a_validation(model, pooled):
    fixed = model.fit(
        "pooled", **{key: pooled.entry.statistics[key] for key in ("types", "common", "deviation")}, draws=0
    )
    np.testing.assert_allclose(fixed.coefficients, pooled.coefficients)
    assert fixed.entry.validation is None


def test_one_type_is_2sls_and_says_so(model):
    with pytest.warns(le.EstimationWarning, match="one type.*corrects nothing"):
        fit = model.fit("pooled", types=1, draws=5)
    np.testing.assert_allclose(fit.draws, model.fit("2sls", draws=5).draws)
    assert len(fit.costs("wage").expected_profits()) == len(fit.entry.propensities())


@pytest.mark.filterwarnings("ignore::latent_entry.EstimationWarning")
def test_the_instrument_checks_agree_with_fits_that_drop_an_instrument(towns, build):
    towns = towns.assign(noise=np.random.default_rng(0).normal(size=len(towns)))
    instruments = ["wage", "nestmates(quality)", "nestmates(wage)", "noise"]
    checks = build(towns, instruments=" + ".join(instruments)).fit("2sls", draws=0).instrument_checks()
    without = checks.query("check == 'without'").set_index("instrument")["estimate"]
    for name in ("wage", "noise"):
        rest = " + ".join(other for other in instruments if other != name)
        assert without[name] == pytest.approx(
            build(towns, instruments=rest).fit("2sls", draws=0).coefficients["prices"]
        )


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [("mixture", {"common": 1}, "belongs to the method"), ("pooled", {"deviation": -1}, "positive number")],
)
def test_a_bad_penalty_is_refused(model, method, options, message):
    with pytest.raises(le.InputError, match=message):
        model.fit(method, **options)


def test_cost_draws_do_not_depend_on_where_an_interacted_variable_is_centred(towns, build):
    towns = towns.assign(year=2012 + towns["market_ids"] % 2)
    instruments = "wage + rent + nestmates(quality) + nestmates(wage) + wage:year"
    fits = (
        build(towns, demand=f"prices + prices:{term} + quality + year", instruments=instruments).fit("2sls", draws=10)
        for term in ("year", "I(year - 2012)")
    )
    raw, centred = (fit.costs("wage").draws for fit in fits)
    assert raw.notna().all(axis=None)
    np.testing.assert_allclose(raw, centred, rtol=1e-4)
