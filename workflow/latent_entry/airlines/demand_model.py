"""The paper's demand and cost specification, and its eight estimators."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from latent_entry.airlines.panel import DOLLARS, Panel, characteristics, cost_shifters
from latent_entry.airlines.specification import EntrySpecification
from latent_entry.demand.controls import LatentTypes, LogDerivatives, MillsPowers
from latent_entry.demand.data import DemandData
from latent_entry.demand.estimation import Estimator
from latent_entry.entry.fitted import FirstStep
from latent_entry.entry.probit import Probit


def demand_data(panel: Panel, products: pd.DataFrame) -> DemandData:
    firm, market = products["firm"].to_numpy(), products["market"].to_numpy()
    # Instruments use potential entry only: the correction does not condition on which rivals entered.
    rival = panel.wide("potential")[:, market].T & (np.arange(len(panel.airlines)) != firm[:, None])
    return DemandData(
        prices=products["fare"].to_numpy() / DOLLARS,
        shares=products["share"].to_numpy(),
        outside_shares=products["outside_share"].to_numpy(),
        within_shares=products["within_share"].to_numpy(),
        characteristics={name: values[firm, market] for name, values in characteristics(panel).items()},
        instruments=np.column_stack([rival * panel.wide("presence")[:, market].T, rival.sum(axis=1)]),
        cost_shifters={name: values[firm, market] for name, values in cost_shifters(panel).items()},
        effects=panel.effects(len(panel.airlines))[:, firm, market].T,
        markets=market,
        products=np.where(firm < panel.players, firm, -1),
        demand_markets=2 * market + products["direction"].to_numpy(),
    )


def estimators(specification: EntrySpecification, first_steps: Mapping[str, FirstStep]) -> dict[str, Estimator]:
    """OLS, 2SLS, and every correction that the given first steps allow, in the order of the paper's columns."""
    columns = {"ols": Estimator(instrumented=False), "2sls": Estimator()}
    for name, step in first_steps.items():
        if isinstance(step.model, Probit):
            derivatives = [specification.derivative(hub) for hub in specification.hubs]
            columns["heckman"] = Estimator(True, step, MillsPowers(step.model, 1))
            columns["semiparametric"] = Estimator(True, step, MillsPowers(step.model, 3))
            columns["continuous"] = Estimator(True, step, LogDerivatives(step.model, derivatives))
        else:
            columns[name] = Estimator(True, step, LatentTypes(step.model))
    return columns
