from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, softmax

import latent_entry as le
from latent_entry.demand.controls import LatentTypes
from latent_entry.entry.mixture import Mixture
from latent_entry.model.inputs.entry_design import EntryDesign
from latent_entry.model.inputs.portfolios import MAX_PORTFOLIOS, portfolio_data
from latent_entry.model.inputs.sample import read_sample
from latent_entry.supply import portfolios
from latent_entry.supply.pricing import bertrand_equilibrium
from latent_entry.supply.profits import PricingGame, expected_profits

FORMULAS = "prices + quality", "quality + wage + rent"
INSTRUMENTS = "wage + rent + nestmates(quality) + nestmates(wage + rent)"


@pytest.fixture(scope="module")
def frame():
    """Three firms with two products, some of which are not potential everywhere."""
    data = le.simulate("multi_product", 300).data.query("firm_ids != 'D'")
    kept = (data["shares"] > 0) | (np.random.default_rng(0).random(len(data)) < 0.8)
    return data[kept].assign(region=data["market_ids"] % 3)


@pytest.fixture(scope="module")
def result(frame):
    return le.Model(frame, *FORMULAS, instruments=INSTRUMENTS, ridge=0.1, effort=0.01).fit(draws=0)


def test_likelihood_and_propensities_match_a_direct_sum_over_portfolios(frame):
    sample = read_sample(frame)
    data = EntryDesign(sample, "quality + rivals(wage)", "region + nesting_ids", None).by_firm
    model = Mixture(data, 2, 0.0)
    parameters = np.random.default_rng(1).normal(size=model.size)
    indices, offered = model.indices(parameters), sample.wide(sample.offered)
    likelihood, scores = np.ones((2, data.markets)), np.zeros((data.products, 2, data.markets))
    for market, firm in product(range(data.markets), range(3)):
        menu = [o for o in np.flatnonzero(data.firms == firm) if sample.potential[data.portfolios[o], market].all()]
        held = np.vstack([data.portfolios[menu], np.zeros(data.products, dtype=bool)])
        chances = softmax(np.vstack([indices[menu, :, market], [0, 0]]), axis=0)
        likelihood[:, market] *= chances[(held == offered[:, market] & (sample.owners == firm)).all(axis=1)][0]
        scores[..., market] += held.T @ chances
    expected = np.log(model.type_probabilities(parameters) @ likelihood).sum()
    assert model.log_likelihood(parameters) == pytest.approx(expected, rel=1e-12)
    np.testing.assert_allclose(np.exp(model.log_propensities(parameters)), scores, atol=1e-12)


def test_additive_portfolio_payoffs_are_independent_decisions_on_products(frame):
    design = EntryDesign(read_sample(frame), "quality", None, None)
    binary, joint = Mixture(design.by_product, 2, 0.0), Mixture(design.by_firm, 2, 0.0)
    parameters = np.random.default_rng(2).normal(size=binary.size)
    own, slopes = binary.unpack(parameters).slopes, np.zeros((joint.data.options, 2, 3))
    for option, held in enumerate(joint.data.portfolios):
        slopes[option, :, : 1 + held.sum()] = np.column_stack([own[held, :, 0].sum(axis=0), *own[held, :, 1]])
    assert joint.log_likelihood(np.append(slopes, parameters[-1])) == pytest.approx(binary.log_likelihood(parameters))


def test_with_one_product_a_firm_portfolios_are_the_base_model(frame):
    sample = read_sample(frame.drop(columns="firm_ids"))
    design = EntryDesign(sample, "quality + rivals(wage)", "region + nesting_ids", None)
    models = [
        Mixture(data, 3, 0.01) for data in (design.by_firm, portfolio_data(sample, design.basis, design._effects))
    ]
    assert [model.data.firms is None for model in models] == [True, False]
    parameters = np.random.default_rng(3).normal(size=models[0].size)
    for quantity in (
        lambda model: np.append(*model.evaluate(parameters)),
        lambda model: np.hstack(list(model.scores(parameters))),
        lambda model: LatentTypes(model).controls(parameters, sample.products, sample.markets),
    ):
        np.testing.assert_allclose(*map(quantity, models), atol=1e-9)


def test_too_many_portfolios_are_refused_before_any_search(monkeypatch):
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(product(range(200), range(40)), columns=["market_ids", "product_ids"])
    rows = rows.assign(
        firm_ids="Big", wage=rng.random(len(rows)), shares=0.01 * rng.integers(2, size=len(rows)), prices=1.0
    )
    monkeypatch.setattr("latent_entry.model.steps.first_step.search", None)
    with pytest.raises(le.InputError, match=f"Firm Big offers 200 different portfolios.*allows {MAX_PORTFOLIOS}"):
        le.Model(rows, "prices", "wage", instruments="wage").fit()


def test_costs_elasticities_and_prices_match_pyblp(frame, result, pyblp):
    rows = frame[(frame["shares"] > 0) & (frame["market_ids"] < 25)]
    alpha, sigma = result.coefficients[["prices", "within_share"]]
    oracle = pyblp.Problem(
        pyblp.Formulation("0 + prices"), rows.assign(demand_instruments0=rows["wage"], demand_instruments1=rows["rent"])
    ).solve(
        rho=sigma, beta=[alpha], optimization=pyblp.Optimization("return"), method="1s", check_optimality="gradient"
    )
    costs, elasticities = result.costs().marginal_costs()["marginal_cost"][rows.index], oracle.compute_elasticities()
    np.testing.assert_allclose(costs, oracle.compute_costs().ravel(), rtol=1e-9)
    own = result.elasticities()["own_elasticity"][rows.index]
    np.testing.assert_allclose(own, oracle.extract_diagonals(elasticities).ravel(), rtol=1e-9)

    changed = costs * (1 + 0.2 * rows["rent"])
    prices, quality = (
        oracle.compute_prices(costs=changed.to_numpy()).ravel(),
        oracle.delta.ravel() - alpha * rows["prices"],
    )
    for market, part in rows.groupby("market_ids"):
        here = (rows["market_ids"] == market).to_numpy()
        np.testing.assert_allclose(result.elasticity_matrix(market), elasticities[here, : len(part)], rtol=1e-9)
        nests, owners = (pd.factorize(part[name])[0] for name in ("nesting_ids", "firm_ids"))
        arrays = (values.to_numpy()[here, None] for values in (quality, changed, rows["shares"] > 0))
        solved = bertrand_equilibrium(*arrays, alpha, sigma, nests=nests, owners=owners)
        np.testing.assert_allclose(solved.prices.ravel(), prices[here], rtol=1e-8)


def test_expected_profits_match_a_direct_sum_over_rivals_portfolios(frame, result):
    costs = result.costs("wage")
    table, beta, phi = costs.expected_profits(), result.coefficients, costs.coefficients
    market = frame.groupby("market_ids").size().eq(5).idxmax()
    rows = frame[frame["market_ids"] == market].set_index("product_ids")
    quality = (beta["Intercept"] + beta["quality"] * rows["quality"] + result.type_means()["type2"])[rows.index]
    marginal = np.exp(phi["Intercept"] + phi["wage"] * rows["wage"] + costs.type_means()["type2"])[rows.index]
    table = table[(table["market_ids"] == market) & (table["type"] == 2)].set_index("portfolio")
    menus = [
        list(zip([*part.index, ""], softmax([*part["entry_index"], 0]), strict=True))
        for _, part in table.groupby("firm_ids")
    ]
    expected = pd.Series(0.0, [*table.index, ""])
    for choices in product(*menus):
        active = rows.index.isin("+".join(name for name, _ in choices).split("+"))
        solved = bertrand_equilibrium(
            *(np.asarray(values)[:, None] for values in (quality, marginal, active)),
            *beta[["prices", "within_share"]],
            nests=rows["nesting_ids"].to_numpy(),
            owners=pd.factorize(rows["firm_ids"])[0],
        )
        profits = solved.shares.ravel() * (solved.prices.ravel() - marginal)
        for name, chance in choices:
            expected[name] += (
                profits[rows.index.isin(name.split("+"))].sum() * np.prod([c for _, c in choices]) / chance
            )
    np.testing.assert_allclose(table["expected_profit"], expected[table.index], rtol=1e-8)


def test_a_firms_portfolios_share_one_entry_shock(result):
    found = result.costs("wage").fixed_costs("quality + wage", "rent")
    scales = (found.payoffs["expected_profit"] - found.payoffs["fixed_cost"]) / found.payoffs["entry_index"]
    np.testing.assert_allclose(
        scales, found.payoffs["firm_ids"].map(found.firms["sigma_eta"]), rtol=1e-6, equal_nan=False
    )
    assert set(found.payoffs["portfolio"]) == {f"{f}1" for f in "ABC"} | {f"{f}2" for f in "ABC"} | {
        f"{f}1+{f}2" for f in "ABC"
    }


@pytest.fixture
def game():
    rng = np.random.default_rng(4)
    quality, costs, potential = rng.normal(size=(6, 4)), rng.uniform(0.5, 1, (6, 4)), rng.random((6, 4)) < 0.85
    return PricingGame(quality, costs, potential, -2.0, 0.4, nests=np.arange(6) % 2)


def test_portfolio_profits_of_single_product_firms_are_the_base_models(game):
    rng = np.random.default_rng(5)
    chances = expit(rng.normal(size=(6, 4)))
    found = portfolios.expected_portfolio_profits(game, np.eye(6, dtype=bool), np.arange(6), chances, rng)
    np.testing.assert_allclose(found.values, expected_profits(game, chances, rng).values, rtol=1e-10)


def test_simulated_rivals_approximate_the_exact_sum(game, monkeypatch):
    game = PricingGame(**vars(game) | {"owners": np.arange(6) // 2})
    menus, rng = np.kron(np.eye(3), [[1, 0], [0, 1], [1, 1]]).astype(bool), np.random.default_rng(6)
    arguments = game, menus, np.arange(9) // 3, rng.uniform(0.05, 0.3, (9, 4)), rng
    exact = portfolios.expected_portfolio_profits(*arguments)
    monkeypatch.setattr(portfolios, "MAX_CONFIGURATIONS", 0)
    simulated = portfolios.expected_portfolio_profits(*arguments)
    assert (exact.simulated, simulated.simulated) == (False, True)
    np.testing.assert_allclose(simulated.values, exact.values, rtol=0.03)
