"""The terms of `demand` that depend on the price, split into their parts in p and in ln p."""

import numpy as np

from latent_entry.arrays import Booleans
from latent_entry.demand.data import PriceTerms
from latent_entry.errors import InputError
from latent_entry.model.inputs.formulas import Terms


def price_terms(terms: Terms, needed: Booleans) -> PriceTerms | None:
    """For the sample's `needed` rows; None for the plain price. Three prices give the parts, and the data test them."""
    names, sample = terms.depending_on("prices"), terms.sample
    if names == ["prices"]:
        return None
    places, observed = [terms.names.index(name) for name in names], sample.rows.numbers("prices")[sample.offered]
    typical = float(np.median(observed))
    low, middle, high = (
        terms.at(needed, prices=np.full(len(needed), factor * typical)).values[:, places] for factor in (0.5, 1, 2)
    )
    linear = 2 * (high - 2 * middle + low)
    logs = (high - middle - linear) / np.log(2)
    parts = np.array([linear, logs, middle - linear - logs * np.log(typical)])
    # Without rounding's traces, a coefficient that all rows share is seen to be one number.
    size = np.abs([low, middle, high]).max(axis=0)
    parts[np.abs(parts) < 1e-11 * size] = 0
    found = PriceTerms(names, parts[0] / typical, parts[1], parts[2])
    if np.array_equal(needed, sample.offered):
        wrong = (np.abs(found.at(observed) - terms.values[:, places]) > 1e-7 * size.max(axis=0)).any(axis=0)
        for place in np.flatnonzero(wrong):
            raise InputError(
                f"The term {names[place]} in `demand` is linear neither in the product's own price nor in its log. "
                "Use `prices`, `log(prices)`, and their interactions with exogenous variables."
            )
    return found
