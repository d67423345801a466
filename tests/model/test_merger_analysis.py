"""What analysts ask of a merger, against PyBLP and the figures of R's antitrust and Stata's mergersim."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import latent_entry as le

pytestmark = pytest.mark.filterwarnings("ignore::latent_entry.EstimationWarning")
# The market of antitrust's regression tests, twice, so that there is something to fit a constant to.
FOUR = pd.DataFrame(
    {
        "market_ids": np.repeat([1, 2], 4),
        "product_ids": list("abcd") * 2,
        "firm_ids": list("AABC") * 2,
        "prices": [10.0, 12, 11, 9] * 2,
        "shares": [0.25, 0.20, 0.18, 0.17] * 2,
        "size": 1250.0,
    }
)


def given_price(table, alpha, **more):
    model = le.Model(table, "prices", calibration={"price_coefficient": alpha}, **more)
    return model.fit("2sls", draws=0).costs()


def first_market(result):
    return result.offers().query("market_ids == 1").set_index("product_ids")


@pytest.mark.parametrize(
    ("saving", "prices", "profits", "harm", "hhi"),
    [
        (
            0,
            [10.381518289, 12.381518289, 12.129855318, 9.075012973],
            [799.44009, 639.55207, 316.31479, 413.79634],
            419.314528,
            5937.0572,
        ),
        (
            0.1,
            [10.016667133, 11.816667133, 12.537731435, 9.028227322],
            [1052.55809, 988.15068, 224.44333, 355.31427],
            169.687429,
            6368.4205,
        ),
    ],
)
def test_a_logit_merger_has_the_figures_of_antitrust(saving, prices, profits, harm, hhi):
    """They are what `sim`, `CV`, `hhi`, `cmcr` and `upp.bertrand` of antitrust 0.99.31 print for this market."""
    result = given_price(FOUR, -0.8).counterfactual(merge=["A", "B"], marginal_costs={"A": -saving}, market_size="size")
    ours = first_market(result)
    assert_allclose(ours[["price_after", "profit_after"]].T, [prices, profits], rtol=1e-6)
    assert_allclose(100 * ours["offsetting_saving_share"][:3], [14.308426073, 11.366506694, 19.565897944])
    assert_allclose(100 * ours["guppi"][:3], [3.6585365854, 2.8582317073, 11.3384398307])
    market = result.markets().loc[0, ["consumer_surplus", "hhi_before", "hhi_after"]].astype(float)
    assert_allclose(market, [-harm, 4121.875, hhi], rtol=1e-6)


def test_pressure_and_a_divestiture_match_pyblp(pyblp):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"market_ids": np.arange(40).repeat(8), "product_ids": np.tile(range(8), 40)})
    table = table.assign(
        firm_ids=table["product_ids"] // 2, nesting_ids=table["product_ids"] % 3, x=rng.normal(size=320)
    )
    costs = rng.uniform(1, 2, 320)
    exact = pyblp.Iteration("simple", {"atol": 1e-13})

    def solved(firms, costs, rows=slice(None)):
        data = table.assign(firm_ids=firms)[rows]
        market = pyblp.Simulation(
            pyblp.Formulation("0 + prices + x"), data, beta=[-1.5, 1], rho=0.4, xi=0 * costs[rows]
        )
        return market.replace_endogenous(costs[rows], iteration=exact)

    before = solved(table["firm_ids"], costs)
    data = table.assign(prices=before.product_data.prices[:, 0], shares=before.product_data.shares[:, 0], w=costs)
    fit = le.Model(data, "prices + x", instruments="w + nestmates(x) + rivals(x)").fit("2sls", draws=0).costs()
    sale = {"products": ("product", 3), "buyer": 2, "markets": [0, 5]}
    result = fit.counterfactual(merge=[0, 1], divest=sale, marginal_costs={("firm", 0): -0.1})
    ours = result.offers().query("market_ids == 0")
    owners = np.array([0, 0, 0, 2, 2, 2, 3, 3])
    assert ours["owner_after"].tolist() == owners.tolist()
    assert result.offers().query("market_ids == 1")["owner_after"].tolist() == [0, 0, 0, 0, 2, 2, 3, 3]

    first = slice(8)
    after = solved(np.tile(owners, 40), costs * np.where(table["firm_ids"] == 0, 0.9, 1), first)
    assert_allclose(ours["price_after"], after.product_data.prices[:, 0], atol=1e-7)
    assert_allclose(ours["quantity_after"], after.product_data.shares[:, 0], atol=1e-7)
    assert_allclose(ours["profit_after"], after.compute_profits()[:, 0], atol=1e-7)
    hhi = [before.compute_hhi(market_id=0).item(), after.compute_hhi().item()]
    assert_allclose(result.markets().loc[0, ["hhi_before", "hhi_after"]].astype(float), hhi, rtol=1e-7)

    firms = table["firm_ids"].to_numpy()[first]
    gained = (owners[:, None] == owners).astype(int) - (firms[:, None] == firms)
    diversion = before.compute_diversion_ratios(market_id=0) * gained
    assert_allclose(ours["diversion"][:6], diversion.sum(axis=1)[:6], atol=1e-7)
    assert_allclose(ours["upp"][:6], (diversion @ (data["prices"] - costs)[first])[:6], atol=1e-7)
    offsetting = before.compute_costs(firm_ids=owners, market_id=0)[:, 0]
    assert_allclose(ours["offsetting_saving"][:6], (costs[first] - offsetting)[:6], atol=1e-7)
    assert ours["upp"][6:].isna().all()


@pytest.mark.parametrize(("alpha", "form"), [(-0.8, {}), (-3.0, {"form": "expenditure", "budget": 11})])
def test_the_offsetting_saving_leaves_prices_where_they_are(alpha, form):
    costs = given_price(FOUR, alpha, **form)
    savings = first_market(costs.counterfactual(merge=["A", "B"]))["offsetting_saving_share"].dropna()
    offset = costs.counterfactual(merge=["A", "B"], marginal_costs=-savings)
    assert_allclose(offset.offers()["price_after"], FOUR["prices"])
    assert_allclose(first_market(offset)["net_upp"][:3], 0, atol=1e-9)


def test_every_figure_has_its_unit_and_the_tables_agree():
    result = given_price(FOUR, -0.8).counterfactual(merge=["A", "B"], market_size="size")
    for table in (result.tidy(), result.firms(), result.products(), result.diversion(), result.pressure()):
        assert table["unit"].notna().all()
    totals = result.tidy().query("markets == 'all'").set_index("measure")
    assert totals.loc[["products", "exits"], "unit"].tolist() == [
        "products, mean over markets",
        "products, total over markets",
    ]
    assert totals.loc["quantity", "before"] == pytest.approx(2000)
    for table in (result.firms(), result.products()):
        profit = table.query("markets == 'all' and measure == 'profit'")[["before", "after"]].sum()
        assert_allclose(profit, totals.loc["profit", ["before", "after"]].astype(float))
    seller = result.firms().query("markets == 'all' and firm_ids == 'B'").set_index("measure")
    product = first_market(result).loc["c"]
    assert_allclose(seller.loc[["price", "share"], "after"], product[["price_after", "share_after"]].astype(float))


def test_the_worst_markets_come_first():
    sized = FOUR.assign(size=np.repeat([1.0, 9.0], 4))
    result = given_price(sized, -0.8).counterfactual(merge=["A", "B"], market_size="size")
    assert result.worst()[["rank", "market_ids"]].to_numpy().tolist() == [[1, 2], [2, 1]]
    assert len(result.worst(1, measure="price")) == 1
    with pytest.raises(le.InputError, match="`measure` must be one of"):
        result.worst(measure="harm")


def test_a_firm_is_what_it_owns_in_each_market():
    sold = FOUR.assign(firm_ids=[*"AABC", *"AAAC"])
    costs = given_price(sold, -0.8)
    gone = costs.counterfactual(remove="B").offers().query("offered_after == 0")
    assert gone[["market_ids", "product_ids"]].to_numpy().tolist() == [[1, "c"]]
    changes = [("A", -0.1), ("B", 0.1), ("a", 0.2)]
    one, other = (costs.counterfactual(marginal_costs=dict(order)).offers() for order in (changes, changes[::-1]))
    pd.testing.assert_frame_equal(one, other)
    rose = one["price_after"] > one["price_before"]
    assert one.loc[rose & (one["firm_ids"] != "C"), "product_ids"].tolist() == ["a", "c", "a"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"merge": {0: 1, 2: 3}}, "not a mapping"),
        ({"merge": [[0, 1], [2, 3]]}, "flat list"),
        ({"merge": np.array([True, True, False, False])}, "not a mask"),
        ({"remove": FOUR["product_ids"] == "d"}, "not a mask"),
        ({"remove": (FOUR["product_ids"] == "d").astype(int)}, "not a mask"),
        ({"remove": True}, "not a mask"),
        ({"remove": {3: True}}, "not a mapping"),
        ({"marginal_costs": {True: -0.1}}, "not a name"),
        ({"marginal_costs": {1: True}}, "must map"),
        ({"marginal_costs": {1: -0.1, ("firm", 1): 0.1}}, "two different changes"),
        ({"divest": 1}, "needs `merge`"),
        ({"merge": [0, 1], "divest": 2}, "nothing of 2 to sell"),
        ({"merge": [0, 1], "divest": {"markets": [7]}}, "no market has 7"),
        ({"merge": [0, 1], "divest": {"products": 1, "buyer": 0}}, "one of the merging firms"),
        ({"merge": [0, 1], "divest": {1: 2}}, "has the keys"),
        ({"baseline": "data"}, "observed, model"),
        ({"form": "log"}, "auto, proportional, additive, legacy"),
    ],
)
def test_what_would_be_misread_is_refused(arguments, message):
    numbered = FOUR.assign(product_ids=[0, 1, 2, 3] * 2, firm_ids=[0, 1, 2, 3] * 2)
    with pytest.raises(le.InputError, match=message):
        given_price(numbered, -0.8).counterfactual(**arguments)


def test_the_merger_of_gm_and_vw_has_the_price_of_mergersims_tests(shared_data):
    """Test 8 of its test.do: a logit with α = −4 in Germany in 1998, and the mean new price of BMW's models."""
    cars = pd.read_csv(shared_data / "cars/eurocars.csv.gz").query("year == 98 and market_id == 3")
    table = pd.DataFrame(
        {
            "market_ids": 1,
            "product_ids": cars["model_id"],
            "firm_ids": cars["firm_id"],
            "prices": cars["price"] / (cars["ngdp"] / cars["population"]),
            "shares": cars["qty_sold"] / (cars["population"] / 4),
        }
    )
    offers = given_price(table, -4).counterfactual(merge=[15, 26]).offers()
    assert offers.groupby("firm_ids")["price_after"].mean().iloc[0] == pytest.approx(0.7478045, abs=1e-5)
