"""The first step without prices or shares, and what can be read from it."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.special import expit

import latent_entry as le


@pytest.fixture(scope="module")
def entries(towns):
    return towns.assign(offered=towns["shares"] > 0).drop(columns=["shares", "prices"])


def test_it_is_the_full_models_first_step(entries, build, corrected):
    model = build(entries, demand=None, instruments=None)
    pd.testing.assert_frame_equal(model.fit_entry().tidy(), corrected.entry.tidy(), check_exact=True)
    with pytest.raises(le.InputError, match="no formula for `demand`"):
        model.fit()
    with pytest.raises(le.InputError, match="need a column `offered`"):
        le.Model(entries.drop(columns="offered"), entry="rent")


def test_the_probit_and_its_elasticities_match_statsmodels(entries):
    entries = entries.assign(rent=entries["rent"] - entries["rent"].min())  # Negative values have no elasticity.
    fit = le.Model(entries, entry="rent + households", ridge=0).fit_entry(None)
    firms = entries.astype({"offered": float}).groupby("firm_ids")
    oracles = [smf.probit("offered ~ rent + households", rows).fit(disp=0, cov_type="HC0") for _, rows in firms]
    found = fit.index_coefficients()
    np.testing.assert_allclose(found["estimate"], np.ravel([one.params for one in oracles]), rtol=1e-5)
    np.testing.assert_allclose(found["std_error"], np.ravel([one.bse for one in oracles]), rtol=1e-5)
    expected = np.mean([one.get_margeff(method="eyex").margeff for one in oracles], axis=0)
    np.testing.assert_allclose(
        fit.elasticities().set_index("term")["estimate"][["own_rent", "households"]], expected, 1e-5
    )


@pytest.mark.parametrize("formula", ["rent + households", "0 + rent + households"])
def test_the_pooled_coefficients_give_back_the_propensities(entries, formula):
    fit = le.Model(entries, entry=formula, pooling={"types": 2, "common": 1, "deviation": 3}).fit_entry("pooled")
    slopes = fit.index_coefficients().query("type == 2").pivot(index="equation", columns="term", values="estimate")
    index = (entries.assign(Intercept=1)[slopes.columns].to_numpy() * slopes.loc[entries["firm_ids"]]).sum(axis=1)
    np.testing.assert_allclose(expit(index), fit.propensities()["type2"], rtol=1e-9)


def test_a_portfolios_coefficients_give_back_the_propensities():
    frame = le.simulate("multi_product", 200).data
    frame = frame.assign(size=frame["market_ids"] % 7 + 3, wage=frame["wage"] + 4)
    fit = le.Model(frame, entry="size + wage").fit_entry(1)
    values = {"Intercept": 1, "size": 3, "wage of A1": frame["wage"][0], "wage of A2": frame["wage"][1]}
    table = fit.index_coefficients().query("equation.str.startswith('A')")
    odds = np.exp((table["estimate"] * table["term"].map(values)).groupby(table["equation"]).sum())
    assert fit.propensities()["type1"][0] == pytest.approx((odds["A1"] + odds["A1+A2"]) / (1 + odds.sum()))
    with pytest.raises(le.InputError, match="one decision a product"):
        fit.elasticities()
