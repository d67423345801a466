"""The terms of `demand` that depend on the price, split into their parts in p and in ln p."""

import numpy as np

from latent_entry.arrays import Booleans, Floats
from latent_entry.demand.data import PriceTerms
from latent_entry.errors import InputError
from latent_entry.model.inputs.formulas import Terms


def price_terms(terms: Terms, needed: Booleans) -> PriceTerms | None:
    """For the sample's `needed` rows; None for the plain price. Three prices give the parts, and the data test them."""
    names = terms.depending_on("prices")
    if names == ["prices"]:
        return None
    sample = terms.sample
    places = [terms.names.index(name) for name in names]
    observed = sample.rows.numbers("prices")[sample.offered]
    typical = float(np.median(observed))

    def at_price(price: float) -> Floats:
        return terms.at(needed, prices=np.full(len(needed), price)).values[:, places]

    low = at_price(0.5 * typical)
    middle = at_price(typical)
    high = at_price(2 * typical)
    linear = 2 * (high - 2 * middle + low)
    logs = (high - middle - linear) / np.log(2)
    rest = middle - linear - logs * np.log(typical)
    # Without rounding's traces, a coefficient that all rows share is seen to be one number.
    size = np.abs([low, middle, high]).max(axis=0)
    for part in (linear, logs, rest):
        part[np.abs(part) < 1e-11 * size] = 0
    split = PriceTerms(names, linear / typical, logs, rest)

    if np.array_equal(needed, sample.offered):
        misses = np.abs(split.at(observed) - terms.values[:, places])
        wrong = np.flatnonzero((misses > 1e-7 * size.max(axis=0)).any(axis=0))
        if wrong.size:
            raise InputError(
                f"The term {names[wrong[0]]} in `demand` is linear neither in the product's own price nor in its log. "
                "Use `prices`, `log(prices)`, and their interactions with exogenous variables."
            )
    return split
