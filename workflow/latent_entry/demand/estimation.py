"""The second step: the demand equation under one treatment of selection."""

from dataclasses import dataclass

import numpy as np

from latent_entry.arrays import Floats
from latent_entry.demand.controls import Correction
from latent_entry.demand.data import DemandData
from latent_entry.demand.regression import Equation
from latent_entry.entry.fitted import FirstStep


@dataclass(frozen=True)
class Estimator:
    """One column of the demand table. OLS is not `instrumented`, and plain 2SLS has no correction."""

    instrumented: bool = True
    first_step: FirstStep | None = None
    correction: Correction | None = None

    def controls(self, data: DemandData, parameters: Floats | None = None) -> Floats | None:
        """The rows' selection controls, at the first step's estimate unless `parameters` are given."""
        if self.first_step is None or self.correction is None:
            return None
        parameters = self.first_step.parameters if parameters is None else parameters
        return self.correction.controls(parameters, data.products, data.markets)


def demand_equation(data: DemandData, controls: Floats | None, instrumented: bool = True) -> Equation:
    """ln(s_j/s_0) = α p + σ ln s_j|g + x′β + λ_j(x) + ξ̃."""
    endogenous = len(data.endogenous) if instrumented else 0
    return Equation(data.outcome, data.regressors, data.terms, controls, endogenous, data.instruments)


def price_and_nesting(data: DemandData, coefficients: Floats) -> tuple[float, float]:
    """α and σ; the plain logit has σ = 0."""
    return float(coefficients[0]), 0.0 if data.within_shares is None else float(coefficients[1])


def second_step_bic(residuals: Floats, controls: int) -> float:
    """BIC_2nd = N ln σ̂² + (number of selection coefficients) ln N."""
    return float(len(residuals) * np.log(np.mean(residuals**2)) + controls * np.log(len(residuals)))
