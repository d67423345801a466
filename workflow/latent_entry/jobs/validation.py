"""The pooled mixture's candidates, with the price coefficient that each would give."""

from contextlib import suppress

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats
from latent_entry.demand.controls import LatentTypes
from latent_entry.demand.estimation import demand_equation
from latent_entry.entry.pooled import PooledMixture
from latent_entry.entry.validation import Choice
from latent_entry.errors import IdentificationError
from latent_entry.jobs.study import Study
from latent_entry.model.results.entry import validation_table


def candidate_table(study: Study, choice: Choice) -> pd.DataFrame:
    """The coefficients are shown to the reader, and play no part in the choice. One type corrects nothing."""
    table, data = validation_table(choice), study.design.data
    slopes = np.full((len(table), 2), np.nan)
    for place, (row, parameters) in enumerate(zip(choice.rows, choice.parameters, strict=True)):
        if row.types > 1 and not row.chosen and parameters is not None:
            correction = LatentTypes(PooledMixture(study.model._entry.by_firm, row.types, row.penalties))
            controls: Floats | None = correction.controls(parameters, data.products, data.markets)
        else:
            controls = study.estimators["2sls" if row.types == 1 else table["model"][place]].controls(data)
        with suppress(IdentificationError):
            slopes[place] = data.regression.coefficients(demand_equation(data, controls))[:2]
    return table.assign(price=slopes[:, 0], within_share=slopes[:, 1])
