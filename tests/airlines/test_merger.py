"""The comparison of a prediction with what followed a merger."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
import yaml

from latent_entry.errors import InputError
from latent_entry.industries.airlines.merger import pair_panel
from latent_entry.industries.airlines.reading.routes import read_routes
from latent_entry.jobs.retrospective import comparison_table, event_study

AIRLINES = {"groups": [{"name": "A", "carriers": ["A1"]}, {"name": "B", "carriers": ["B1"]}], "count_as": {"B2": "B1"}}
TOTALS = pd.DataFrame(
    [("pooled", "fixed", "both", markets, "mean_price", 0.25, 0.1, 0.4) for markets in ("all", "overlap")],
    columns=["model", "entry", "brands", "markets", "measure", "estimate", "lower", "upper"],
)


def years(*numbers):
    return list(product(numbers, (1, 2, 3, 4)))


def made_up_routes():
    """Fares follow a common trend. After the merger they are 20% higher where both flew, and 50% where one did."""
    rows = []
    for pair, (year, quarter) in product(range(12), years(2009, 2010, 2012)):
        carriers = [["A1", "B2", "C1"], ["A1", "C1"], ["C1"]][pair % 3]
        rise = [1.2, 1.5, 1][pair % 3] if year == 2012 else 1 + (year == 2009) * pair
        for carrier, ends in product(carriers, ([f"X{pair}", "HUB"], ["HUB", f"X{pair}"])):
            if carrier != "B2" or year < 2012:
                rows.append(
                    (year, quarter, *ends, carrier, 100.0, (100 + pair) * 1.01 ** (year + quarter - 2009) * rise)
                )
    return pd.DataFrame(rows, columns=["year", "quarter", "origin", "dest", "carrier", "passengers", "fare"])


def test_a_known_effect_is_found_and_set_beside_the_prediction():
    panel = pair_panel(made_up_routes(), AIRLINES, ["A", "B"], years(2009, 2010), years(2012))
    table, notes = comparison_table(panel, TOTALS)
    np.testing.assert_allclose(table["estimate"], [np.log(1.2), -1, np.log(1.25)])
    assert table.loc[0, ["pairs", "controls"]].tolist() == [4, 4]
    assert "rests on 4 pairs" in notes[0]


def test_the_event_study_shows_a_trend_before_the_merger():
    panel = pair_panel(made_up_routes(), AIRLINES, ["A", "B"], years(2009, 2010), years(2012))
    gaps = event_study(panel).query("measure == 'log_fare'").set_index("label")
    early = np.log(1 + np.arange(12))
    expected = [early[::3].mean() - early[2::3].mean(), 0, 0, np.log(1.2)]
    np.testing.assert_allclose(gaps.loc[["2009Q3", "2010Q1", "2010Q4", "2012Q2"], "estimate"], expected, atol=1e-12)
    assert gaps.loc["2010Q4", "period"] == 0


def test_errors_do_not_count_the_effects_that_lie_within_clusters():
    panel = pair_panel(made_up_routes(), AIRLINES, ["A", "B"], years(2010), years(2012)).iloc[3:]
    panel["log_fare"] += np.random.default_rng(0).normal(0, 0.1, len(panel))
    panel = panel.assign(effect=1.0 * (panel["overlap"] & (panel["stage"] == "after")))
    ours = comparison_table(panel.drop(columns="effect"), TOTALS)[0].iloc[0]
    clusters = {"groups": panel["pair"], "use_correction": False}
    dummies = smf.ols("log_fare ~ effect + C(pair) + C(period)", panel).fit(cov_type="cluster", cov_kwds=clusters)
    correction = 8 / 7 * (len(panel) - 1) / (len(panel) - 8)  # Eight pairs; seven period effects and the slope.
    expected = [dummies.params["effect"], dummies.bse["effect"] * np.sqrt(correction)]
    np.testing.assert_allclose(ours[["estimate", "std_error"]].astype(float), expected)


def test_airlines_that_never_met_and_missing_quarters_are_said():
    routes = made_up_routes().query("carrier != 'B2'")
    table, notes = comparison_table(pair_panel(routes, AIRLINES, ["A", "B"], years(2010), years(2012)), TOTALS)
    assert table["estimate"].isna().tolist() == [True, True, False]
    assert "no observed change" in notes[0]
    with pytest.raises(InputError, match="no rows for 2013Q1-2013Q4"):
        pair_panel(routes, AIRLINES, ["A", "B"], years(2010), years(2012, 2013))


def test_southwest_airtran_has_the_reference_values(shared_data):
    airlines = yaml.safe_load((shared_data / "real/southwest-airtran.yaml").read_text())["airlines"] | {"count_as": {}}
    routes = read_routes(shared_data / "real/routes_1999_2013.csv.gz")
    table = comparison_table(pair_panel(routes, airlines, ["WN", "FL"], years(2009, 2010), years(2012, 2013)), TOTALS)[
        0
    ]
    assert table.loc[0, ["estimate", "std_error", "pairs"]].tolist() == pytest.approx([0.154, 0.0204, 30], abs=5e-4)
    assert table.loc[1, ["estimate", "std_error"]].tolist() == pytest.approx([-0.45, 0.106], abs=5e-4)
