"""How price enters utility: as `alpha` p + `log_price` ln p."""

import numpy as np

from latent_entry.arrays import Coefficient, Floats


def price_slopes(prices: Floats, alpha: Coefficient, log_price: Coefficient = 0.0) -> Coefficient:
    """The derivative of mean utility in the product's own price."""
    return alpha + log_price / prices if np.any(log_price) else alpha
