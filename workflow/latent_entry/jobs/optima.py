"""How the demand estimates vary over the mixture's local optima."""

from contextlib import suppress

import numpy as np
import pandas as pd

from latent_entry.demand.data import DemandData
from latent_entry.demand.estimation import Estimator, demand_equation
from latent_entry.entry.pool import Pool
from latent_entry.errors import IdentificationError

ESTIMATED_OPTIMA = 200  # The very best are close relatives, so a short list would hide the spread.


def optima_table(name: str, data: DemandData, estimator: Estimator, pool: Pool) -> pd.DataFrame:
    """Every distinct optimum, with the price and nesting coefficients at the best of them."""
    slopes = np.full((len(pool), 2), np.nan)
    for row, parameters in enumerate(pool.parameters[:ESTIMATED_OPTIMA]):
        with suppress(IdentificationError):
            slopes[row] = data.regression.coefficients(demand_equation(data, estimator.controls(data, parameters)))[:2]
    found = {"objective": pool.objectives, "hits": pool.hits, "converged": pool.converged}
    table = pd.DataFrame({"model": name, "rank": np.arange(1, len(pool) + 1), **found})
    return table.assign(price=slopes[:, 0], within_share=slopes[:, 1])
