"""Implied marginal costs and the log-cost regression."""

import numpy as np

from latent_entry.arrays import Booleans, Coefficient, Floats
from latent_entry.demand.data import DemandData
from latent_entry.demand.elasticities import margins
from latent_entry.demand.regression import Equation


def marginal_costs(data: DemandData, alpha: Coefficient, sigma: float, log_price: Coefficient = 0.0) -> Floats:
    return data.prices - margins(data, alpha, sigma, log_price)


def cost_equation(data: DemandData, costs: Floats, controls: Floats | None) -> tuple[Equation, Booleans]:
    """ln mc = x′φ + λ^mc_j(x) + ω̃, and the rows with a positive cost, which alone may get weight."""
    positive = costs > 0
    outcome = np.log(np.where(positive, costs, 1))
    terms = list(data.cost_shifters)
    return Equation(outcome, data.shifters, terms, controls, conditioning=data.cost_conditioning), positive
