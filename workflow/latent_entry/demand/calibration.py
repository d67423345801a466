"""The price coefficient from one fact that the user knows, in place of instruments. This is our addition.

Given the price coefficient, the others are estimated as usual, and are linear in it. A margin or an elasticity
depends on the nesting parameter too, so one equation in one unknown sets both.
"""

import numpy as np
from scipy import optimize

from latent_entry.arrays import Coefficient, Floats
from latent_entry.demand.data import Calibration, DemandData
from latent_entry.demand.elasticities import margins, market_responses
from latent_entry.demand.price import price_slopes
from latent_entry.errors import IdentificationError

_LOG_RANGE = 14.0  # The search covers a million times either way of a unit elasticity of utility.
_HIGHEST_NESTING = 1 - 1e-9


def price_parts(data: DemandData, coefficient: float) -> tuple[Coefficient, Coefficient]:
    """The coefficients on p and on ln p, when the one price term has this `coefficient`."""
    if data.price_terms is None:
        return coefficient, 0.0
    return data.price_terms.coefficients(np.array([coefficient]))


def calibrated_price(data: DemandData, target: Calibration, base: Floats, response: Floats, weights: Floats) -> float:
    """The coefficient b at which `target` holds, when the other coefficients are `base` + b × `response`.

    A solution with the nesting parameter in [0, 1) comes first. Failing that, the target is met with the parameter at
    the nearer end of that range; the estimate then lies outside it, and is reported as having no margins.
    """
    if target.kind == "price_coefficient":
        return target.value
    weights = weights * target.weights
    if not weights.any():
        raise IdentificationError("The firm whose margin is calibrated sells nothing in this sample.")
    unit = -1 / float(np.mean(data.prices * price_slopes(data.prices, *price_parts(data, 1.0))))
    nested = data.within_shares is not None
    nesting_base = float(base[0]) if nested else 0.0
    nesting_response = float(response[0]) * unit if nested else 0.0

    def miss(log_size: float) -> float:
        size = np.exp(log_size)
        sigma = float(np.clip(nesting_base + nesting_response * size, 0, _HIGHEST_NESTING))
        return float(np.log(implied(data, target.kind, unit * size, sigma, weights) / target.value))

    for low, high in (_admissible(nesting_base, nesting_response), (-_LOG_RANGE, _LOG_RANGE)):
        if miss(low) * miss(high) <= 0:
            return unit * float(np.exp(optimize.brentq(miss, low, high, xtol=1e-13)))
    raise IdentificationError(f"No price coefficient gives {target.fact}.")


def implied(data: DemandData, kind: str, coefficient: float, sigma: float, weights: Floats) -> float:
    """The `margin`, which is variable profit over revenue, or the `market_elasticity`, of the rows with `weights`."""
    alpha, log_price = price_parts(data, coefficient)
    quantities = weights * data.quantities
    if kind == "margin":
        return float(quantities @ margins(data, alpha, sigma, log_price) / (quantities @ data.prices))
    return float(quantities @ market_responses(data, alpha, sigma, log_price) / quantities.sum())


def _admissible(base: float, response: float) -> tuple[float, float]:
    """The logs of the sizes between which `base` + `response` × size lies in [0, 1], within the search's range."""
    if response == 0:
        return -_LOG_RANGE, _LOG_RANGE
    ends = np.sort((np.array([0, _HIGHEST_NESTING]) - base) / response)
    low, high = np.log(ends.clip(np.exp(-_LOG_RANGE), np.exp(_LOG_RANGE)))
    return low, high
