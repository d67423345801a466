"""The backtest on a simulated panel whose prices come from a solver written out here."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import fsolve

import latent_entry as le

QUALITY = {"A": 0.0, "B": 0.4, "C": -0.3}
COST = {"A": 1.0, "B": 1.2, "C": 0.8}
TRUTHS = {
    "unit": {"prices": -1.5, "within_share": 0.5},
    "expenditure": {"log(prices)": -2.0, "within_share": 0.3, "budget": 2.0},
}
OPTIONS = {"panel": ("town", "year"), "horizon": 1, "shifters": "rent"}
# Every firm meets every other, so that the earlier year shows each one's standing.
QUIET = [["ABC", "ABC"], ["ABC", "ABC"], ["ABC", "ABC"]]


def equilibrium(firms, rent, truth):
    quality = np.array([QUALITY[firm] for firm in firms]) + rent / 2
    costs = np.array([COST[firm] for firm in firms]) * (np.exp(rent) if "budget" in truth else 1)
    costs = costs + (0 if "budget" in truth else rent)
    sigma = truth["within_share"]

    def sold(prices):
        utility = quality + truth.get("prices", 0) * prices + truth.get("log(prices)", 0) * np.log(prices)
        appeal = np.exp(utility / (1 - sigma))
        shares = appeal / (appeal.sum() + appeal.sum() ** sigma)
        return shares * truth["budget"] / prices if "budget" in truth else shares

    def marginal_profits(prices):
        steps = prices + 1e-20j * np.eye(len(firms))
        return [((step - costs) * sold(step))[own].imag * 1e20 for own, step in enumerate(steps)] / sold(prices)

    prices = fsolve(marginal_profits, 1.5 * costs, xtol=1e-12)
    return pd.DataFrame({"firm_ids": list(firms), "prices": prices, "shares": sold(prices), "rent": rent})


def panel(histories, truth=TRUTHS["unit"]):
    """A town for each history, which lists the firms of each year."""
    markets = []
    for town, history in enumerate(histories):
        for year, firms in enumerate(history, 2001):
            market = equilibrium(firms, 0.1 * (town % 4), truth)
            markets.append(market.assign(town=town, year=year, market_ids=100 * town + year, nesting_ids=1))
    return pd.concat(markets, ignore_index=True)


def rows_of(tested, model="truth", measure="price"):
    return tested.events[(tested.events["model"] == model) & (tested.events["measure"] == measure)]


@pytest.mark.parametrize("form", TRUTHS)
def test_true_parameters_predict_exits_exactly(form):
    data = panel([*QUIET, ["ABC", "AB"], ["AB", "B"]], TRUTHS[form])
    # Inflation in all towns alike is no effect of an exit.
    data["prices"] *= np.where(data["year"] == 2002, 1.05, 1)
    tested = le.backtest(data, {"truth": TRUTHS[form]}, **OPTIONS)
    scores = tested.scores.set_index(["model", "measure"]).loc["truth"]
    assert scores["events"].tolist() == [2, 2]
    np.testing.assert_allclose(scores[["skill", "slope"]], 1, atol=1e-7)
    assert (scores["observed"] > 0.01).all()


@pytest.mark.parametrize("form", TRUTHS)
def test_an_entrant_gets_its_usual_cost_and_standing(form):
    # The towns without C lie evenly on both sides of the others, so that they do not tilt the gaps' slope on rent.
    data = panel([["AB", "ABC"], *QUIET[:2], ["AB", "ABC"]], TRUTHS[form])
    tested = le.backtest(data, {"truth": TRUTHS[form]}, **OPTIONS | {"shifters": "rent + year"})
    for measure in ("price", "quantity"):
        events = rows_of(tested, measure=measure)
        assert (events["observed"] < 0).tolist() == [True, True]
        np.testing.assert_allclose(events["predicted"], events["observed"], rtol=1e-6)


@pytest.mark.parametrize("form", TRUTHS)
def test_later_prices_and_shares_cannot_change_a_prediction(form):
    data = panel([*QUIET, ["AB", "ABC"], ["ABC", "AC"], ["B", "AB"]], TRUTHS[form])
    noise = np.random.default_rng(0).uniform(0.7, 1, size=(len(data), 2))
    changed = data.copy()
    changed[["prices", "shares"]] *= np.where((data["year"] == 2002).to_numpy()[:, None], noise, 1)
    before, after = (le.backtest(rows, {"truth": TRUTHS[form]}, **OPTIONS).events for rows in (data, changed))
    assert len(before) == 3 * 3 * 2
    assert (before["observed"] != after["observed"]).all()
    assert before["predicted"].tolist() == after["predicted"].tolist()


def test_what_counts_as_an_event():
    histories = {
        "quiet": ["ABC"] * 4,
        "counted once": ["AB", "AB", "ABC", "ABC"],
        "a swap": ["AB", "AB", "AC", "AC"],
        "two leave": ["ABC", "ABC", "A", "A"],
        "late exit": ["AC", "AC", "AC", "A"],
        "partners": ["AB", "AB", "A", "A"],
    }
    data = panel(histories.values())
    data["town"] = np.array(list(histories))[data["town"]]
    data["owner"] = data["firm_ids"].replace({"B": "A"})
    options = {"panel": ("town", "year"), "parents": "owner"}
    tested = le.backtest(data.sample(frac=1, random_state=0), {"truth": TRUTHS["unit"]}, **options)
    assert rows_of(tested)[["place", "period", "kind", "firm_ids"]].to_numpy().tolist() == [
        ["counted once", 2001, "entry", "C"],
        ["late exit", 2002, "exit", "C"],
    ]
    assert any("merger partner stays" in note for note in tested.notes)
    large = le.backtest(data, {"truth": TRUTHS["unit"]}, **options, min_quantity=0.9)
    assert large.scores.empty
    assert "no event to test on" in large.summary()


def test_a_horizon_does_not_span_a_hole_in_the_periods():
    data = panel([["ABC"] * 3, ["AB", "AB", "A"]])
    data["year"] = data["year"].replace({2003: 2009})
    assert le.backtest(data, {"truth": TRUTHS["unit"]}, panel=("town", "year")).events.empty


def test_scores_benchmarks_and_windows():
    data = panel([["ABC"] * 3] * 2 + [["ABC", "AB", "AB"], ["AB", "B", "B"], ["AC", "AC", "C"], ["ABC", "ABC", "BC"]])
    early = {"prices": -3.0, "last_period": 2001}
    estimates = {"early": early, "rolling": [TRUTHS["unit"] | {"last_period": 2002}, early], "upward": {"prices": 1}}
    with pytest.warns(le.EstimationWarning, match="no predictions from upward.* not negative"):
        tested = le.backtest(data, estimates, **OPTIONS)
    observed, predicted = rows_of(tested, "early")[["observed", "predicted"]].to_numpy().T
    scores = tested.scores.query("measure == 'price'").set_index("model")
    assert scores.loc["early", "skill"] == pytest.approx(1 - np.sum((observed - predicted) ** 2) / np.sum(observed**2))
    assert scores.loc["early", "slope"] == pytest.approx(np.linalg.lstsq(predicted[:, None], observed)[0][0])
    assert scores.loc["early", "correlation"] == pytest.approx(np.corrcoef(observed, predicted)[0, 1])
    assert scores.loc["early", "observed_std_error"] == pytest.approx(observed.std(ddof=1) / 2)
    assert scores.loc["upward", "events"] == 0
    np.testing.assert_allclose(rows_of(tested, "rolling")["predicted"], [*predicted[:2], *observed[2:]], rtol=1e-7)
    np.testing.assert_allclose(rows_of(tested, "earlier_events")["predicted"], [0, 0, *[observed[:2].mean()] * 2])
    assert tested.statistics["in_sample"] == 0


def test_a_fit_stands_for_its_coefficients(towns, build):
    fit = build(towns.assign(year=2002)).fit("2sls", draws=0)
    data = panel([*QUIET, ["ABC", "AB"]])
    by_hand = fit.coefficients[["prices", "within_share"]].to_dict()
    tested = le.backtest(data, {"fit": fit, "by hand": by_hand}, **OPTIONS)
    assert rows_of(tested, "fit")["predicted"].tolist() == rows_of(tested, "by hand")["predicted"].tolist()
    assert "All events begin before" in tested.notes[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"panel": "town"}, "must name the columns of place and period"),
        ({"panel": ("rent", "year")}, "several `market_ids`"),
        ({"horizon": 0}, "`horizon` must be a whole number"),
        ({"shifters": "wage"}, "no column 'wage'"),
        ({"estimates": {"mine": {"price": -1}}}, "must be a fit, or a mapping"),
        ({"estimates": {"mine": {"prices": -1, "sigma": 0.5}}}, "has the key 'sigma'"),
        ({"estimates": {"mine": {"prices": -1, "budget": 2}}}, r"that of `log\(prices\)`"),
    ],
)
def test_bad_arguments_are_named(changes, message):
    data = panel([["A", "A"]] * 5)
    with pytest.raises(le.InputError, match=message):
        le.backtest(data, **{"estimates": {"truth": TRUTHS["unit"]}, **OPTIONS, **changes})
