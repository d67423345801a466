"""Airlines' expected profits, fixed costs and their decomposition under one mixture estimator."""

from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.airlines.demand_model import characteristics, cost_shifters
from latent_entry.airlines.panel import Panel
from latent_entry.arrays import Floats, generator
from latent_entry.demand.controls import LatentTypes
from latent_entry.demand.data import DemandData
from latent_entry.demand.estimation import Estimator, demand_equation, price_and_nesting
from latent_entry.errors import InputError
from latent_entry.supply.costs import cost_equation, marginal_costs
from latent_entry.supply.fixed_costs import recover_fixed_costs
from latent_entry.supply.pricing import demand_problem
from latent_entry.supply.profits import PricingGame, expected_profits
from latent_entry.supply.sobol import SobolShares

SOBOL_COLUMNS = [
    *("airline", "markets", "sigma_eta", "first_stage_f", "mean_expected_profit", "mean_fixed_cost"),
    *(field.name for field in fields(SobolShares)),
    "problem",
]
PAYOFF_COLUMNS = ["market", "airline", "type", "entry_index", "expected_profit", "fixed_cost"]


@dataclass(frozen=True)
class EntryPayoffs:
    """Money is in hundreds of dollars a quarter."""

    sobol: pd.DataFrame
    """SOBOL_COLUMNS, a row an airline. `problem` says why its numbers are missing, if they are."""
    payoffs: pd.DataFrame
    """PAYOFF_COLUMNS, a row for each potential entrant and type."""
    summary: dict[str, Any]


def entry_payoffs(panel: Panel, data: DemandData, estimator: Estimator, seed: int = 0) -> EntryPayoffs:
    step, correction = estimator.first_step, estimator.correction
    if step is None or not isinstance(correction, LatentTypes):
        raise InputError("Fixed costs need a finite-mixture correction.")
    # Entry covers both directions, so a market counts only if both are observed.
    observed = np.bincount(np.unique(data.demand_markets) // 2, minlength=len(panel.markets)) == 2
    try:
        profits, summary = _expected_profits(panel, data, estimator, correction, step.parameters, observed, seed)
    except InputError as error:
        problem = str(error).rstrip(".")
        sobol = pd.DataFrame({"airline": panel.airlines[:-1], "problem": problem}).reindex(columns=SOBOL_COLUMNS)
        return EntryPayoffs(sobol, pd.DataFrame(columns=PAYOFF_COLUMNS), {"problem": problem})

    kinds = np.flatnonzero(correction.mixture.occupied(step.parameters))
    profits, indices = profits[:, kinds], step.model.indices(step.parameters)[:, kinds]
    probabilities = step.model.type_probabilities(step.parameters)[kinds]
    probabilities /= probabilities.sum()
    potential = panel.wide("potential")
    activity = potential * panel.wide("activity")
    rows, payoffs = [], []
    for firm, airline in enumerate(panel.airlines[:-1]):
        markets = np.flatnonzero(observed & potential[firm])
        profit, index = profits[firm][:, markets], indices[firm][:, markets]
        instruments = np.delete(activity, firm, axis=0)[:, markets].T
        fixed = recover_fixed_costs(profit, index, instruments, panel.periods[markets], probabilities)
        means = [probabilities @ values.mean(axis=1) if len(markets) else np.nan for values in (profit, fixed.values)]
        row = dict(zip(SOBOL_COLUMNS, [airline, len(markets), fixed.scale, fixed.first_stage_f, *means], strict=False))
        rows.append(row | (asdict(fixed.shares) if fixed.shares else {"problem": fixed.problem}))
        kind = (kinds + 1).repeat(len(markets))
        columns = (
            np.tile(markets, len(probabilities)),
            airline,
            kind,
            index.ravel(),
            profit.ravel(),
            fixed.values.ravel(),
        )
        payoffs.append(pd.DataFrame(dict(zip(PAYOFF_COLUMNS, columns, strict=True))))
    return EntryPayoffs(pd.DataFrame(rows, columns=SOBOL_COLUMNS), pd.concat(payoffs, ignore_index=True), summary)


def _expected_profits(
    panel: Panel,
    data: DemandData,
    estimator: Estimator,
    correction: LatentTypes,
    parameters: Floats,
    observed: Floats,
    seed: int,
) -> tuple[Floats, dict[str, Any]]:
    """VP^P as players × types × markets, summed over both directions."""
    controls = estimator.controls(data)
    demand = data.regression.fit(demand_equation(data, controls))
    alpha, sigma = price_and_nesting(data, demand.coefficients)
    if problem := demand_problem(alpha, sigma):
        raise InputError(problem)
    costs = data.regression.fit(*cost_equation(data, marginal_costs(data, alpha, sigma), controls))
    quality, guessed_demand = _fitted(panel, characteristics(panel), demand.coefficients[2:], demand.effects)
    log_cost, guessed_cost = _fitted(panel, cost_shifters(panel), costs.coefficients, costs.effects)
    # The group of others has a zero unobservable and keeps its observed price.
    demand_means, cost_means = (
        np.pad(correction.type_means(parameters, fit.control_coefficients), ((0, 1), (0, 0))) for fit in (demand, costs)
    )
    others = data.products < 0
    others_price = np.zeros((len(panel.markets), 2))
    others_price.ravel()[data.demand_markets[others]] = data.prices[others]

    players = panel.wide("potential")[:-1] & observed
    propensities = np.pad(np.exp(correction.mixture.log_propensities(parameters)), ((0, 1), (0, 0), (0, 0)))
    fixed = np.arange(len(panel.airlines)) == panel.players
    profits = np.zeros((panel.players, *propensities.shape[1:]))
    solved = []
    # The two directions of a market are the same game unless the group of others makes them differ.
    differs = others_price[:, 0] != others_price[:, 1]
    for kind in np.flatnonzero(correction.mixture.occupied(parameters)).tolist():
        for direction, directions in enumerate([2 - differs, differs]):
            price = others_price[:, direction]
            game = PricingGame(
                quality=quality + demand_means[:, [kind]],
                costs=np.vstack([np.exp(log_cost + cost_means[:, [kind]])[:-1], price]),
                potential=np.vstack([players & (directions > 0), price > 0]),
                alpha=alpha,
                sigma=sigma,
                fixed=fixed,
            )
            solved.append(expected_profits(game, propensities[:, kind], generator(seed, "rivals", kind, direction)))
            profits[:, kind] += solved[-1].values[:-1] * directions * panel.markets["size"].to_numpy()
    return profits, {
        "problem": None,
        "markets": int(observed.sum()),
        "equilibria": sum(part.equilibria for part in solved),
        "largest_foc_error": max(part.foc_error for part in solved),
        "simulated_rivals": any(part.simulated for part in solved),
        "imputed_cells": int(((guessed_demand | guessed_cost)[:-1] & players).sum()),
        "demand_means": demand_means[:-1],
        "cost_means": cost_means[:-1],
    }


def _fitted(panel: Panel, regressors: dict[str, Floats], slopes: Floats, estimated: Floats) -> tuple[Floats, Floats]:
    """x′β plus fixed effects as airlines × markets, and where an effect had no row to estimate it.

    Such an airport gets the airports' mean, and such an airline-quarter that airline's mean. Neither
    depends on how the levels are normalised.
    """
    codes = panel.effects(len(panel.airlines))
    levels = np.full(codes.max() + 1, np.nan)
    levels[: len(estimated)] = estimated
    unknown = np.isnan(levels)
    for family in (codes[:2], *codes[2], codes[2]):
        members = np.unique(family)
        if not unknown[members].all():
            levels[members[np.isnan(levels[members])]] = levels[members[~unknown[members]]].mean()
    fitted = np.tensordot(slopes, np.array(list(regressors.values())), axes=1) + levels[codes].sum(axis=0)
    return fitted, np.asarray(unknown[codes].any(axis=0))
