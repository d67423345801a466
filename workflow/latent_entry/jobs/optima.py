"""How the demand estimates vary over a mixture's local optima, and over the pooled mixture's candidates."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats
from latent_entry.demand.controls import LatentTypes
from latent_entry.demand.data import DemandData
from latent_entry.demand.estimation import Estimator, demand_equation
from latent_entry.entry.pool import Pool
from latent_entry.entry.pooled import PooledMixture
from latent_entry.entry.probit import Probit
from latent_entry.entry.validation import Choice
from latent_entry.errors import IdentificationError
from latent_entry.jobs.study import Study
from latent_entry.model.steps.entry_checks import validation_table

ESTIMATED_OPTIMA = 200  # The very best are close relatives, so a short list would hide the spread.
OPTIMA_COLUMNS = ["model", "rank", "objective", "hits", "converged", "price", "within_share"]


def optima_table(name: str, data: DemandData, estimator: Estimator, optima: Pool) -> pd.DataFrame:
    """Every distinct optimum, with the price and nesting coefficients at the best of them."""
    slopes = np.full((len(optima), 2), np.nan)
    for row, parameters in enumerate(optima.parameters[:ESTIMATED_OPTIMA]):
        slopes[row] = _price_and_nesting(data, estimator.controls(data, parameters))
    ranks = np.arange(1, len(optima) + 1)
    columns = [name, ranks, optima.objectives, optima.hits, optima.converged, *slopes.T]
    return pd.DataFrame(dict(zip(OPTIMA_COLUMNS, columns, strict=True)))


def candidate_table(study: Study, choice: Choice) -> pd.DataFrame:
    """The coefficients are shown to the reader, and play no part in the choice. One type corrects nothing."""
    table = validation_table([asdict(row) for row in choice.rows])
    data = study.model.demand_design.data
    slopes = []
    for name, row, parameters in zip(table["model"], choice.rows, choice.parameters, strict=True):
        controls = None
        if row.types > 1 and (row.chosen or parameters is None):
            fitted = study.first_steps[name].step
            assert not isinstance(fitted.model, Probit)
            controls = LatentTypes(fitted.model).controls(fitted.parameters, data.products, data.markets)
        elif row.types > 1 and parameters is not None:
            mixture = PooledMixture(study.model.entry_design.by_firm, row.types, row.penalties)
            controls = LatentTypes(mixture).controls(parameters, data.products, data.markets)
        slopes.append(_price_and_nesting(data, controls))
    prices, nestings = zip(*slopes, strict=True)
    return table.assign(price=prices, within_share=nestings)


def _price_and_nesting(data: DemandData, controls: Floats | None) -> tuple[float, float]:
    """The first price term's coefficient, and σ; NaN for what the model does not have or does not identify."""
    try:
        estimates = data.regression.coefficients(demand_equation(data, controls))
    except IdentificationError:
        return np.nan, np.nan
    return estimates[0], dict(zip(data.terms, estimates, strict=True)).get("within_share", np.nan)
