"""Entry costs and counterfactuals through the interface."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import latent_entry as le
from latent_entry.model.steps.entry_costs import EntryCostModel
from latent_entry.model.steps.primitives import JointFit
from latent_entry.supply.entry_costs import EntryCostFit

pytestmark = pytest.mark.filterwarnings("ignore::latent_entry.EstimationWarning")
PAIR, ENTRY = ["Cedar", "Elm"], {"shifters": "rent", "market_size": "households"}


@pytest.fixture(scope="module")
def industry(build):
    simulated = le.simulate("supermarkets", 1500)
    fit = build(simulated.data, fixed_effects="firm_ids").fit("pooled", types=2, draws=0)
    return simulated.truth, fit.costs("quality + wage"), fit.coefficients["prices"]


def test_entry_costs_recover_the_truth(industry):
    truth, costs, alpha = industry
    # Money is measured by the price coefficient, so its sampling error is in every cost. The intervals allow for it.
    unit = alpha / truth["prices"]
    found = costs.entry_costs(**ENTRY, draws=10)
    assert found.statistics["form"] == "additive"
    assert found.statistics["log_likelihood"] > found.statistics["other_form_log_likelihood"]
    for name in ("sigma_eta", "mean_fixed_cost"):
        assert unit * found.firms[name].mean() == pytest.approx(truth[name], rel=0.15)
        assert ((found.firms[f"{name}_lower"] < truth[name]) & (truth[name] < found.firms[f"{name}_upper"])).sum() >= 4
    assert unit * found.shifters["rent"].mean() == pytest.approx(0.6, rel=0.15)
    assert len(found.payoffs) == 1500 * 5 * 2


def test_proportional_costs_are_reported_with_their_fit_and_intervals(industry):
    results = industry[1].entry_costs(**ENTRY, draws=4, form="proportional")
    firms = results.firms
    for name in ("tau", "median_fixed_cost", "entrants_fixed_cost"):
        assert (firms[f"{name}_lower"].between(0, firms[name]) & (firms[name] < firms[f"{name}_upper"])).all()
        assert f"{name}_lower" in results.summary()
    assert (results.payoffs["fixed_cost"] > 0).all()
    assert "first step log likelihood" in results.summary()
    facts = results.statistics
    assert facts["decisions"] == 1500 * 5
    assert abs(facts["own_profit_slope"] - facts["rivals_slope"]) < 3 * facts["rivals_slope_std_error"]


def test_negative_costs_and_open_intervals_are_said(industry, monkeypatch):
    fitted, draws = EntryCostFit._settle, EntryCostModel.draws

    def with_subsidy(self, model, parameters, converged):
        parameters = parameters.copy()
        parameters[model.design.places[:, 0, -1]] += 50
        fitted(self, model, parameters, converged)

    monkeypatch.setattr(EntryCostModel, "draws", lambda *given: draws(*given) * [[[1]], [[-1]]])
    with pytest.warns(le.EstimationWarning, match="no upper bound for Alder, Birch"):
        industry[1].entry_costs(**ENTRY, draws=2, form="additive")
    monkeypatch.setattr(EntryCostModel, "draws", draws)
    monkeypatch.setattr(EntryCostFit, "_settle", with_subsidy)
    monkeypatch.setattr(EntryCostFit, "_problem", lambda *_: None)
    with pytest.warns(le.EstimationWarning, match="mean fixed cost of Alder is not positive"):
        industry[1].entry_costs(**ENTRY, draws=0, form="additive")


def test_a_merger_with_fixed_entry_matches_pyblp(towns, model, pyblp):
    fit = model.fit("2sls", draws=0)
    found, rows = fit.costs().counterfactual(merge=PAIR, market_size="households"), towns.query("shares > 0")
    alpha, rho = fit.coefficients[["prices", "within_share"]]
    inside, nest = (rows.groupby(by)["shares"].transform("sum") for by in ("market_ids", ["market_ids", "nesting_ids"]))
    xi = np.log(rows["shares"] / (1 - inside)) - rho * np.log(rows["shares"] / nest) - alpha * rows["prices"]
    market = found.markets()["market_ids"].iloc[0]
    here = rows["market_ids"] == market
    table, costs = rows[here], fit.costs().marginal_costs().loc[rows.index[here], "marginal_cost"]
    before, after = (
        pyblp.Simulation(
            pyblp.Formulation("0 + prices"), table.assign(firm_ids=firms), beta=alpha, rho=rho, xi=xi[here]
        ).replace_endogenous(costs, iteration=pyblp.Iteration("simple", {"atol": 1e-13}))
        for firms in (table["firm_ids"], table["firm_ids"].replace(*PAIR))
    )
    ours, prices = found.markets().iloc[0], after.product_data.prices[:, 0]
    surplus = (after.compute_consumer_surpluses() - before.compute_consumer_surpluses()).item()
    assert ours["price"] == pytest.approx(table["shares"] @ prices / (table["shares"] @ table["prices"]) - 1, abs=1e-8)
    assert ours["consumer_surplus"] == pytest.approx(surplus * table["households"].iloc[0], abs=1e-8)
    matrix = found.diversion_matrix(market).loc[table["firm_ids"], table["firm_ids"]]
    assert_allclose(matrix, before.compute_diversion_ratios(), atol=1e-8)
    assert found.checks["overlap"].item() == (rows[rows["firm_ids"].isin(PAIR)].groupby("market_ids").size() == 2).sum()


def test_draws_are_those_of_the_demand_estimates(corrected):
    step = corrected.step
    drawn = JointFit.drawn(step, step.design.sample.clusters, corrected.resampling, 3)
    assert_allclose(drawn.demand.coefficients, corrected.draws.loc[3], rtol=1e-4)


def test_tables_add_up_and_have_intervals(industry):
    found = industry[1].counterfactual(merge=PAIR, entry=["fixed", "free"], brands=["both", "best"], **ENTRY, draws=2)
    keys = ["entry", "brands"]
    total = found.tidy().query("markets == 'all'").set_index(["measure", *keys]).sort_index()
    firms = found.firms().query("markets == 'all'").groupby(["measure", *keys])["estimate"].sum()
    for measure in ("profit", "entries", "exits"):
        assert_allclose(firms[measure], total.loc[measure, "estimate"])
        assert_allclose(found.markets().groupby(keys)[measure].sum(), total.loc[measure, "estimate"])
    assert (total.loc["price", "lower"] < total.loc["price", "upper"]).all()
    entries = found.firms().set_index(["measure", *keys, "markets", "firm_ids"])["estimate"]["entries"]
    assert entries["free", "both", "all", "Fir"] > 0 == entries["fixed", "both", "all", "Fir"]
    assert_allclose(found.diversion().groupby(["entry", "markets", "firm_ids"])["estimate"].sum(), 1)
    assert found.checks[["foc_error", "entry_error"]].max(axis=None) < 1e-8
    assert "only their range" in " ".join(found.summary().split())


def test_a_merger_of_nobody_changes_nothing(industry):
    found = industry[1].counterfactual(entry=["fixed", "free"], **ENTRY).tidy().query("markets == 'all'")
    assert (found["estimate"] == 0).all()


def test_without_usable_entry_costs_fixed_entry_is_still_given(towns, build):
    # Profit cannot explain entry if it is scaled by a size that falls as entry becomes likelier.
    data = towns.assign(size=np.exp(-3 * (towns["shares"] > 0).groupby(towns["market_ids"]).transform("sum")))
    costs = build(data, fixed_effects="firm_ids").fit("pooled", types=1, common=0.3, draws=0).costs("wage")
    with pytest.warns(
        le.EstimationWarning, match="Pooled mixture: .*no prediction with free entry.*Cedar the scale is not"
    ):
        found = costs.counterfactual(merge=PAIR, entry=["fixed", "free"], market_size="size")
    assert found.tidy().groupby("entry")["estimate"].count().to_dict() == {"fixed": 24, "free": 0}
    assert costs.entry_costs(market_size="size").firms["mean_fixed_cost"].isna().all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"merge": ["Cedar", "Oak"]}, "no firm 'Oak'. The firms are Alder"),
        ({"merge": "Cedar"}, "two firms or more"),
        ({"merge": ["Elm", "Elm"]}, "same firm twice"),
        ({"remove": "Oak"}, "no product or firm 'Oak'"),
        ({"marginal_costs": -0.1}, "must map products or firms"),
        ({"marginal_costs": {"Elm": -10}}, "share of the cost"),
        ({"brands": "all"}, "one of both, best, average"),
        ({"entry": []}, "one of fixed, free"),
        ({"merge": PAIR, "entry": "free"}, "needs latent types"),
        ({"draws": -1}, "draws"),
    ],
)
def test_bad_requests_name_their_cause(model, arguments, message):
    with pytest.raises(le.InputError, match=message):
        model.fit("2sls", draws=0).costs().counterfactual(**arguments)


def test_a_fault_in_a_formula_is_an_error_even_where_fixed_entry_could_be_given(industry):
    with pytest.raises(le.InputError, match="rnet"):
        industry[1].counterfactual(merge=PAIR, entry=["fixed", "free"], shifters="rnet")


def test_entry_costs_are_refused_where_last_periods_service_is_a_state(towns, build):
    data = towns.assign(lagged=towns["market_ids"] % 2)
    costs = build(data, type_terms="lagged").fit("pooled", types=1, common=1, draws=0).costs()
    with pytest.raises(le.InputError, match="dynamic entry"):
        costs.entry_costs()


def test_the_order_of_product_names_does_not_matter(towns, build):
    names, found = sorted(towns["firm_ids"].unique()), []
    for order in (names, names[::-1]):
        data = towns.assign(
            product_ids=towns["firm_ids"].astype(str).map(order.index), plays=towns["firm_ids"] != "Fir"
        )
        costs = build(data, players="plays").fit("pooled", types=1, common=1, draws=0).costs("quality + wage")
        change = costs.counterfactual(merge=["Alder", "Birch"], entry="free", baseline="model", form="legacy", **ENTRY)
        found.append((costs.entry_costs(**ENTRY).firms["sigma_eta"], change.firms()["estimate"]))
    for one, other in zip(*found, strict=True):
        assert_allclose(one, other, rtol=1e-4, atol=1e-8)
    # A firm outside the game has no known cost, and so no change in profit.
    assert change.firms().query("estimate.isna()")[["firm_ids", "measure"]].values.tolist() == [["Fir", "profit"]] * 2
    assert any("keep their prices" in note for note in change.notes)
    assert change.limits["passive_firms"] and change.limits["entry_costs"]["without_costs"] == []


def test_wider_clusters_are_what_the_intervals_draw(towns, build):
    data = towns.assign(region=towns["market_ids"] // 8)
    named, drawn = (
        build(data, **model).fit("2sls", draws=0).costs().counterfactual(merge=PAIR, draws=3, **own).tidy()["upper"]
        for model, own in (({}, {"clusters": "region"}), ({"clusters": "region"}, {}))
    )
    assert_allclose(named, drawn)
