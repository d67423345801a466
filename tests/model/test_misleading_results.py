"""Results that would mislead are corrected, withheld or explained."""

import numpy as np
import pytest

import latent_entry as le

INSTRUMENTS = "wage + rent + nestmates(quality)"


def two_stage(data, instruments):
    return le.Model(data, "prices + quality", instruments=instruments).fit("2sls", draws=0)


@pytest.mark.parametrize("powers", ["year + I(year**2)", "I(year**2) + year", "year + I(year**2) + I(year**3)"])
def test_an_instrument_far_from_zero_counts_as_it_does_near_zero(towns, powers):
    years = towns["market_ids"] % 11
    far, near = (two_stage(towns.assign(year=years + start), f"{INSTRUMENTS} + {powers}") for start in (1990, -5))
    np.testing.assert_allclose(far.coefficients, near.coefficients, rtol=1e-7)
    assert far.instrument_tests()["df"].tolist() == near.instrument_tests()["df"].tolist()


def test_each_such_instrument_can_still_be_left_out(towns):
    data = towns.assign(year=1990 + towns["market_ids"] % 11)
    checks = two_stage(data, f"{INSTRUMENTS} + year + I(year**2)").instrument_checks().set_index("instrument")
    for left_out, kept in (("year", "I(year**2)"), ("I(year ** 2)", "year")):
        expected = two_stage(data, f"{INSTRUMENTS} + {kept}").coefficients["prices"]
        assert checks.loc[left_out, "estimate"] == pytest.approx(expected, rel=1e-8)


def test_the_summary_shows_hansens_test(towns):
    data = towns.assign(bad=np.log(towns["shares"].where(towns["shares"] > 0)))
    fit = two_stage(data, f"{INSTRUMENTS} + bad")
    assert fit.statistics["hansen_p_value"] == fit.instrument_tests().query("test == 'hansen_j'")["p_value"].item()
    assert "Hansen's test rejects" in fit.summary()
    assert "hansen" not in two_stage(towns, "wage + nestmates(quality)").summary().lower()


def test_a_variable_with_negative_values_has_no_entry_elasticity(towns):
    data = towns.assign(level=towns["quality"] - towns["quality"].min(), gap=towns["rent"] - towns["rent"].mean())
    with pytest.warns(le.EstimationWarning, match="no elasticity to gap"):
        table = le.Model(data, entry="level + gap").fit_entry(None).elasticities().set_index("term")
    assert table["identified"].to_dict() == {"own_level": True, "own_gap": False}
    assert table.loc["own_level", "estimate"] > 0 and np.isnan(table.loc["own_gap", "estimate"])


def test_only_the_corrections_need_an_entry_formula(towns, build):
    model = build(towns, entry=None)
    assert model.fit("2sls", draws=3).tidy().equals(build(towns).fit("2sls", draws=3).tidy())
    with pytest.raises(le.InputError, match="no formula for `entry`"):
        model.fit("heckman", draws=0)


def test_costs_refuse_an_ownership_that_they_would_ignore(towns):
    everyone_together = towns.assign(**{f"ownership{place}": 1.0 for place in range(5)})
    with pytest.raises(le.InputError, match="ownership0"):
        two_stage(everyone_together, INSTRUMENTS).costs()


@pytest.mark.filterwarnings("ignore:.*non-interactive")
def test_a_figure_can_be_shown_from_a_script(corrected):
    import matplotlib.pyplot as plt

    plt.switch_backend("Agg")
    figure = corrected.plot()
    figure.show()
    assert plt.gcf() is figure
    plt.close(figure)
