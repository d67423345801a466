"""How the demand estimates vary over the mixture's local optima."""

from contextlib import suppress

import numpy as np
import pandas as pd

from latent_entry.demand.controls import LatentTypes
from latent_entry.demand.data import DemandData
from latent_entry.demand.estimation import demand_equation
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.pool import Pool
from latent_entry.errors import IdentificationError

ESTIMATED_OPTIMA = 200  # The very best are close relatives, so a short list would hide the spread.


def optima_table(data: DemandData, mixture: Mixture, pool: Pool) -> pd.DataFrame:
    """Every distinct optimum, with the price and nesting coefficients at the best of them."""
    slopes = np.full((len(pool), 2), np.nan)
    for row, parameters in enumerate(pool.parameters[:ESTIMATED_OPTIMA]):
        controls = LatentTypes(mixture).controls(parameters, data.products, data.markets)
        with suppress(IdentificationError):
            slopes[row] = data.regression.coefficients(demand_equation(data, controls))[:2]
    return pd.DataFrame(
        {
            "model": f"mixture{mixture.types}",
            "rank": np.arange(1, len(pool) + 1),
            "objective": pool.objectives,
            "hits": pool.hits,
            "converged": pool.converged,
            "price": slopes[:, 0],
            "within_share": slopes[:, 1],
        }
    )
