"""The second step: the demand equation under one treatment of selection."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from latent_entry.arrays import Coefficient, Floats
from latent_entry.demand.calibration import calibrated_price
from latent_entry.demand.controls import Correction
from latent_entry.demand.data import DemandData
from latent_entry.demand.regression import Equation
from latent_entry.entry.fitted import FirstStep
from latent_entry.errors import IdentificationError, InputError


@dataclass(frozen=True)
class Estimator:
    """One column of the demand table. OLS is not `instrumented`, and plain 2SLS has no correction."""

    instrumented: bool = True
    first_step: FirstStep | None = None
    correction: Correction | None = None

    def controls(
        self, data: DemandData, parameters: Floats | None = None, weights: Floats | None = None
    ) -> Floats | None:
        """The rows' selection controls, at the first step's estimate unless `parameters` are given.

        Optional controls are zero unless they improve the fit under the rows' `weights`, so that a bootstrap draw
        repeats that choice.
        """
        if self.first_step is None or self.correction is None:
            return None
        parameters = self.first_step.parameters if parameters is None else parameters
        controls = self.correction.controls(parameters, data.products, data.markets)
        optional = self.correction.optional
        if optional and not _improve_fit(data, controls, optional, weights):
            controls[:, -optional:] = 0
        return controls


def _improve_fit(data: DemandData, controls: Floats, last: int, weights: Floats | None) -> bool:
    """Akaike's rule for the `last` controls: their Wald statistic must exceed twice their number."""
    try:
        statistic, count = data.regression.test_controls(demand_equation(data, controls), last, weights)
    except IdentificationError:
        return True  # The estimate itself then fails, and says why.
    return statistic > 2 * count


def demand_equation(data: DemandData, controls: Floats | None, instrumented: bool = True) -> Equation:
    """ln(s_j/s_0) = α p + σ ln s_j|g + x′β + λ_j(x) + ξ̃."""
    endogenous = len(data.endogenous) if instrumented else 0
    return Equation(
        outcome=data.outcome,
        regressors=data.regressors,
        terms=data.terms,
        controls=controls,
        endogenous=endogenous,
        instruments=data.instruments,
        conditioning=data.conditioning,
        restriction=None if data.calibration is None else partial(calibrated_price, data, data.calibration),
    )


def price_coefficients(data: DemandData, coefficients: Floats) -> tuple[Coefficient, float, Coefficient]:
    """On p, on ln s_j|g (0 in the plain logit) and on ln p."""
    sigma = 0.0 if data.within_shares is None else float(coefficients[len(data.priced)])
    if data.price_terms is None:
        return float(coefficients[0]), sigma, 0.0
    alpha, log_price = data.price_terms.coefficients(coefficients)
    return alpha, sigma, log_price


def require_plain_price(data: DemandData) -> None:
    """For random coefficients."""
    if data.budget is not None or data.calibration is not None:
        raise InputError("Random coefficients take neither the `form` 'expenditure' nor a `calibration`.")
    if data.price_terms is not None:
        raise InputError(
            f"Demand depends on `prices` through {', '.join(data.priced)}, but random coefficients allow only the "
            "plain term `prices`."
        )


def second_step_bic(residuals: Floats, controls: int) -> float:
    """BIC_2nd = N ln σ̂² + (number of selection coefficients) ln N."""
    return float(len(residuals) * np.log(np.mean(residuals**2)) + controls * np.log(len(residuals)))
