"""One estimator applied to one model: what the results for demand and for costs are both built from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from latent_entry.arrays import Floats
from latent_entry.demand import regression
from latent_entry.demand.controls import LatentTypes
from latent_entry.demand.estimation import Estimator
from latent_entry.errors import InputError
from latent_entry.inference.bootstrap import complete
from latent_entry.model.demand_design import DemandDesign
from latent_entry.model.notices import warn
from latent_entry.model.systems import System


@dataclass(frozen=True)
class SecondStep:
    name: str
    design: DemandDesign
    estimator: Estimator
    controls: Floats | None
    system: System
    fit: regression.Estimates
    seed: int
    refit: bool
    draws: Floats
    """Bootstrap draws × terms."""
    dynamic: bool

    @property
    def control_count(self) -> int:
        return 0 if self.controls is None else self.controls.shape[1] * len(self.design.sample.product_ids)

    def type_means(self, fit: regression.Estimates) -> pd.DataFrame:
        """μ_jℓ of the unobservable in the demand or cost equation `fit`."""
        step, correction = self.estimator.first_step, self.estimator.correction
        if step is None or not isinstance(correction, LatentTypes):
            raise InputError(f"This needs latent types, which {self.name} does not have. Use fit('mixture').")
        means = correction.type_means(step.parameters, fit.control_coefficients)
        return pd.DataFrame(means, self.design.sample.product_ids, [f"type{n + 1}" for n in range(means.shape[1])])


def drawn_covariance(draws: Floats, terms: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
    """The covariance of the draws that have an estimate, and notes on those that do not."""
    usable, notes = complete(draws), []
    if not len(draws):
        notes.append("There are no standard errors, because `draws` is 0.")
    elif len(usable) < len(draws):
        lost = f"{len(draws) - len(usable)} of {len(draws)} bootstrap draws"
        notes.append(warn(f"{lost} do not identify the coefficients. Standard errors use the others."))
    covariance = np.cov(usable, rowvar=False) if len(usable) > 1 and len(terms) else np.nan
    return pd.DataFrame(covariance * np.ones((len(terms), len(terms))), list(terms), list(terms)), notes
