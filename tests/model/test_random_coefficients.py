import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import latent_entry as le
from latent_entry.inference.bootstrap import market_weights

INSTRUMENTS = "wage + rent + I(quality**2) + I(quality**3) + wage:quality"


@pytest.fixture(scope="module")
def frame():
    """PyBLP's time goes with the number of markets in which something is offered."""
    return le.simulate("random_coefficients", 50).data


def build(frame, tastes=None, **options):
    options = {"instruments": INSTRUMENTS, "ridge": 0.3, "effort": 0.01, **options}
    return le.Model(frame, "prices + quality", "wage + rent", random_coefficients=tastes, **options)


pytestmark = [
    pytest.mark.usefixtures("pyblp"),
    # Fifty markets make weak instruments, which these comparisons with an oracle do not mind.
    pytest.mark.filterwarnings("ignore:The instruments are weak"),
]


@pytest.fixture(scope="module")
def result(frame):
    return build(frame, le.RandomCoefficients("0 + quality"), fixed_effects="product_ids").fit(draws=40)


def explicit_problem(pyblp, frame, control):
    """PyBLP alone, carrying a dummy and a selection control for every product."""
    rows = frame.assign(control=control)[frame["shares"] > 0]
    excluded = [rows["wage"], rows["rent"], rows["quality"] ** 2, rows["quality"] ** 3, rows["wage"] * rows["quality"]]
    rows = rows.assign(firm_ids=rows["product_ids"], **{f"demand_instruments{n}": z for n, z in enumerate(excluded)})
    linear = pyblp.Formulation("0 + prices + quality + C(product_ids) + C(product_ids):control")
    return pyblp.Problem((linear, pyblp.Formulation("0 + quality")), rows, integration=pyblp.Integration("product", 7))


def test_estimates_elasticities_and_costs_match_pyblp_with_explicit_controls(frame, result, pyblp):
    scores = result.entry.propensities()
    problem = explicit_problem(pyblp, frame, (scores["type1"] - scores["type2"]) / scores["propensity"])
    oracle = problem.solve(
        1.0, method="1s", check_optimality="gradient", optimization=pyblp.Optimization("bfgs", {"gtol": 1e-6})
    )
    beta = pd.Series(oracle.beta.ravel(), oracle.beta_labels)
    np.testing.assert_allclose(
        result.coefficients, [beta["prices"], abs(oracle.sigma.item()), beta["quality"]], rtol=1e-6
    )
    np.testing.assert_allclose(result.residuals()["residual"], oracle.xi.ravel(), atol=1e-6)
    own = oracle.extract_diagonals(oracle.compute_elasticities()).ravel()
    np.testing.assert_allclose(result.elasticities()["own_elasticity"], own, rtol=1e-6)
    market = frame["market_ids"][frame["shares"].idxmax()]
    np.testing.assert_allclose(
        result.elasticity_matrix(market), oracle.compute_elasticities(market_id=market), rtol=1e-5
    )
    costs = result.step.system.marginal_costs(result.coefficients.to_numpy())
    np.testing.assert_allclose(costs, oracle.compute_costs().ravel(), atol=1e-6)

    # The expansion behind the cost bootstrap: a small move in α and σ against PyBLP's exact costs.
    moved = result.coefficients.to_numpy() * [1.02, 1.02, 1]
    exact = (
        problem.solve(
            moved[1],
            beta=1.02 * oracle.beta,
            method="1s",
            check_optimality="gradient",
            optimization=pyblp.Optimization("return"),
        )
        .compute_costs()
        .ravel()
    )
    assert np.abs(result.step.system.marginal_costs(moved) - exact).max() < 0.01 * np.abs(costs - exact).max()


def test_draws_move_the_first_step_and_approximate_full_gmm(frame, result, pyblp):
    step = result.step
    weights = market_weights(step.design.sample.clusters, 0, 0)
    sample, first = step.design.sample, step.estimator.first_step
    copies = frame.loc[frame.index.repeat(weights[frame["market_ids"]])]
    copies = copies.assign(market_ids=copies["market_ids"] + 50 * copies.groupby(level=0).cumcount().to_numpy())
    gaps = []
    for parameters in (first.updated(weights), first.parameters):
        control = step.estimator.correction.controls(parameters, sample.products, sample.markets)[copies.index, 0]
        optimization = pyblp.Optimization("l-bfgs-b", {"gtol": 1e-2})
        full = explicit_problem(pyblp, copies.reset_index(drop=True), control).solve(
            result.coefficients.iloc[1], method="1s", check_optimality="gradient", optimization=optimization
        )
        exact = [full.beta[full.beta_labels.index("prices"), 0], full.sigma.item()]
        gaps.append(((result.draws.iloc[0, :2] - exact) / result.std_errors.iloc[:2]).abs().max())
    assert gaps[0] < 0.1 < gaps[1]


@pytest.mark.parametrize("nested", [False, True])
def test_without_a_random_coefficient_it_is_the_base_model(nested):
    rows = le.simulate("multi_product", 40).data.drop(columns=[] if nested else ["nesting_ids"])
    options = {"instruments": "wage + rent + rivals(quality) + siblings(quality)" + nested * " + nestmates(quality)"}
    base, general = (
        build(rows, tastes, **options).fit("heckman", draws=4)
        for tastes in (None, le.RandomCoefficients("0 + quality", 0))
    )
    pd.testing.assert_frame_equal(general.tidy(), base.tidy(), rtol=1e-6)
    pd.testing.assert_frame_equal(general.elasticities(), base.elasticities(), rtol=1e-6)
    if not nested:  # With nests, the cost draws agree to first order only.
        pd.testing.assert_frame_equal(general.costs("wage").tidy(), base.costs("wage").tidy(), rtol=1e-6)


def test_parameters_keep_their_names_with_agents_demographics_and_a_random_price(frame, pyblp):
    rng = np.random.default_rng(0)
    rows = frame.assign(market_ids="m" + frame["market_ids"].astype(str))
    agents = pd.DataFrame({"market_ids": rows["market_ids"].unique().repeat(4), "weights": 0.25})
    agents[["nodes0", "nodes1", "income"]] = rng.normal(size=(len(agents), 3))
    sigma, pi, fixed = [[0.1, 0], [0.2, 0.9]], [[0], [0.3]], pyblp.Optimization("return")
    tastes = le.RandomCoefficients("0 + prices + quality", sigma, agents, ("income",), pi, optimization=fixed)
    found = build(rows, tastes).fit("2sls", draws=0)
    expected = {"sigma[prices]": 0.1, "sigma[quality, prices]": 0.2, "sigma[quality]": 0.9, "pi[quality, income]": 0.3}
    assert found.coefficients.iloc[1:5].to_dict() == expected
    assert found.step.system._solved.theta.ravel().tolist() == list(expected.values())

    offered = rows[rows["shares"] > 0].assign(demand_instruments0=rows["wage"])
    formulations = pyblp.Formulation("prices"), pyblp.Formulation("0 + prices + quality")
    problem = pyblp.Problem(
        formulations, offered, pyblp.Formulation("0 + income"), agents[agents["market_ids"].isin(offered["market_ids"])]
    )
    with pytest.warns(UserWarning, match="under-identified"):
        delta = problem.solve(sigma, pi, method="1s", optimization=fixed, check_optimality="gradient").delta.ravel()
    np.testing.assert_allclose(np.sort(found.step.system.data.mean_utilities), np.sort(delta), rtol=1e-9)
    with pytest.raises(le.InputError, match="In `agents`: A market has no agents"):
        build(rows, replace(tastes, agents=agents[:8]))


def test_a_spread_on_its_bound_has_no_standard_error(frame, pyblp):
    tastes = le.RandomCoefficients("0 + quality", 1e-9, optimization=pyblp.Optimization("return"))
    with pytest.warns(le.EstimationWarning, match=r"sigma\[quality\] is on its bound"):
        found = build(frame, tastes).fit("2sls", draws=5)
    assert found.std_errors.isna().to_dict() == {
        "prices": False,
        "Intercept": False,
        "quality": False,
        "sigma[quality]": True,
    }


def test_pyblp_stays_silent_and_keeps_its_options(frame, pyblp, monkeypatch, capsys):
    monkeypatch.setattr(pyblp.options, "verbose", True)
    before = dict(vars(pyblp.options))
    build(frame, le.RandomCoefficients("0 + quality", 0)).fit("2sls", draws=0).elasticities()
    assert vars(pyblp.options) == before
    assert capsys.readouterr().out == ""


def test_what_cannot_be_done_is_named(frame, result, monkeypatch):
    with pytest.raises(le.IdentificationError, match="need 2 excluded instruments, and 1 vary"):
        build(frame, le.RandomCoefficients("0 + quality"), instruments="wage").fit("2sls")
    with pytest.raises(le.InputError, match="has an intercept unless"):
        build(frame, le.RandomCoefficients("quality", [1.0]))
    with pytest.raises(le.InputError, match="without random coefficients"):
        result.costs().expected_profits()
    monkeypatch.setitem(sys.modules, "pyblp", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[blp\]"'):
        build(frame, le.RandomCoefficients("0 + quality"))


def test_habits_of_pyblp_users_are_honoured_or_named(frame, pyblp):
    agents = pd.DataFrame({"market_ids": frame["market_ids"].unique().repeat(2), "weights": 0.5})
    agents["income"] = np.tile([-1.0, 1.0], len(agents) // 2)
    fixed = pyblp.Optimization("return")

    def fit(agents, sigma=0, **options):
        tastes = le.RandomCoefficients("0 + quality", sigma, agents, optimization=fixed, **options)
        return build(frame, tastes).fit("2sls", draws=0)

    # A demographic is a node by another name.
    demographic = fit(agents, demographics=("income",), pi=[[0.5]])
    node = fit(agents.rename(columns={"income": "nodes0"}), 0.5)
    np.testing.assert_allclose(demographic.coefficients, node.coefficients, rtol=1e-9)
    with pytest.warns(le.EstimationWarning, match="`weights` do not add up to 1"):
        heavy = fit(agents.assign(weights=1.0))
    assert any("from 2 to 2" in note for note in heavy.notes)
    with pytest.raises(le.InputError, match="`availability` columns are not supported"):
        fit(agents.assign(availability0=1.0))
    with pytest.raises(le.InputError, match="negative"):
        fit(agents, -0.5)
