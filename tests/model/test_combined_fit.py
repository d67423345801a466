"""`fit("combined")` on simulated supermarkets, and on an entry game in which only the firms' own shocks select."""

from dataclasses import replace

import numpy as np
import pytest

import latent_entry as le
from latent_entry.simulation.games import GAMES, PRICE

pytestmark = pytest.mark.filterwarnings("ignore::latent_entry.EstimationWarning")


@pytest.fixture(scope="module")
def combined(model):
    return model.fit("combined", draws=20)


def test_it_loosens_the_pooled_choice_and_is_labelled_ours(model, combined):
    pooled = model.fit_entry("pooled").statistics
    first_step = combined.entry.statistics
    assert (first_step["types"], first_step["common"]) == (2, pooled["common"])
    assert first_step["deviation"] == 3 < pooled["deviation"]
    assert combined.name == "combined"
    assert combined.entry is model.fit_entry("combined")
    assert [note for note in combined.notes if "addition" in note or "pooled" in note] == [
        "The combined correction is latent-entry's addition to the paper's estimators."
    ]


def test_a_penalty_given_to_the_fit_is_used_as_it_is(model):
    fit = model.fit("combined", types=2, common=1, deviation=30, draws=0)
    assert fit.entry.statistics["deviation"] == 30


def test_one_type_is_refused_by_name(model):
    with pytest.raises(le.InputError, match="'combined' needs at least two"):
        model.fit("combined", types=1)


def test_a_saved_first_step_gives_the_same_fit(model, combined, tmp_path):
    combined.entry.save(tmp_path / "step.npz")
    again = model.fit("combined", entry=model.load_entry(tmp_path / "step.npz"), draws=20)
    np.testing.assert_allclose(again.draws, combined.draws, rtol=1e-9)


def test_it_carries_through_tests_and_costs(model, combined):
    assert 0 <= le.compare(model.fit("2sls", draws=20), combined).hausman(["prices"])["p_value"].item() <= 1
    costs = combined.costs("wage")
    assert abs(costs.coefficients["wage"] - 0.3) < 3 * costs.std_errors["wage"]
    means = combined.type_means()
    np.testing.assert_allclose(means @ combined.entry.coefficients, 0, atol=1e-12)
    assert (means["type2"] - means["type1"]).mean() == pytest.approx(2, abs=0.5)


def test_it_removes_the_bias_from_own_shocks_that_the_mixture_and_heckman_leave():
    model = le.Model(
        GAMES["firm_shocks"].play(6000, np.random.default_rng(0)),
        demand="prices + quality",
        entry="quality + wage + rent + size",
        instruments="wage",
        fixed_effects="firm_ids",
        pooling={"types": 1, "common": 1},
    )
    errors = {
        method: model.fit(method, draws=0).coefficients["prices"] - PRICE
        for method in ("pooled", "heckman", "combined")
    }
    assert errors["pooled"] > 0.25
    assert errors["heckman"] < -0.15
    assert abs(errors["combined"]) < 0.15


FIXED_CHOICE = {"types": 2, "common": 1, "deviation": 3}


@pytest.mark.parametrize(
    ("design", "markets", "options"),
    [
        ("multi_product", 500, {"instruments": "wage + rent + nestmates(quality) + nestmates(wage + rent)"}),
        ("many_products", 40, {"groups": "segment"}),
        ("dynamic", 600, {"demand": "prices + quality + lagged", "panel": ("town", "year")}),
    ],
)
def test_it_corrects_the_extensions(design, markets, options):
    simulated = le.simulate(design, markets)
    formulas = {"demand": "prices + quality", "entry": "quality + wage + rent", "instruments": "wage"}
    model = le.Model(simulated.data, **(formulas | options), pooling=FIXED_CHOICE)
    fit = model.fit("combined", draws=20)
    error = fit.std_errors["prices"]
    assert abs(fit.coefficients["prices"] - simulated.truth["prices"]) < 3 * error
    assert abs(model.fit("2sls", draws=0).coefficients["prices"] - simulated.truth["prices"]) > 5 * error


def test_under_random_coefficients_the_controls_are_chosen_on_that_demand(pyblp):
    rough = pyblp.Optimization("l-bfgs-b", {"ftol": 0, "gtol": 0.1})
    model = le.Model(
        le.simulate("random_coefficients", 150).data,
        demand="prices + quality",
        entry="quality + wage + rent",
        instruments="wage + I(quality**2) + rivals(quality) + quality:rivals(quality)",
        random_coefficients=le.RandomCoefficients("0 + quality", optimization=rough),
        pooling=FIXED_CHOICE,
    )
    step = model.fit("combined", draws=0).step
    assert step.estimator.controls(step.design.data)[:, -1].any()  # The plain logit's misfit looks like selection.
    assert not step.controls[:, -1].any()


def test_with_a_calibrated_price_the_test_of_the_controls_is_that_of_least_squares():
    data = GAMES["firm_shocks"].play(300, np.random.default_rng(0))
    model = le.Model(
        data,
        demand="prices + quality",
        entry="quality + wage + rent",
        calibration={"price_coefficient": PRICE},
        pooling=FIXED_CHOICE,
    )
    step = model.fit("combined", draws=0).step
    regression = step.design.data.regression
    full = np.sum(step.fit.residuals**2)
    fewer = np.sum(regression.fit(replace(step.equation, controls=step.controls[:, :1])).residuals ** 2)
    assert regression.test_controls(step.equation, 2) == (pytest.approx((fewer / full - 1) * len(step.controls)), 10)
