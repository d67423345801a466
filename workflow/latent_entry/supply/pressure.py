"""The pressure that a change of owners puts on prices, measured at the prices before it."""

import numpy as np

from latent_entry.arrays import Floats, Integers, pair_numbers
from latent_entry.supply.offers import Offers, Sales, group_sums


def pricing_pressure(
    offers: Offers, prices: Floats, before: Integers, after: Integers, new_costs: Floats
) -> dict[str, Floats]:
    """By row, when the owners change from `before` to `after`.

    `diversion` is the share of a product's lost sales that goes to its new partners. `upp` is the profit that they
    earn on it, per unit lost (Farrell and Shapiro 2010), and `guppi` is that as a share of the price. `net_upp`
    also counts the change to `new_costs`, in the product's own cost and in its partners' margins.
    """
    sales = offers.sales(prices)

    def gained(values: Floats) -> Floats:
        return _diverted(offers, prices, sales, after, values) - _diverted(offers, prices, sales, before, values)

    upp = gained(prices - offers.costs)
    savings = offers.costs - new_costs
    return {
        "diversion": gained(np.ones(len(prices))),
        "upp": upp,
        "guppi": upp / prices,
        "net_upp": upp + _diverted(offers, prices, sales, after, savings) - savings,
    }


def _diverted(offers: Offers, prices: Floats, sales: Sales, owners: Integers, values: Floats) -> Floats:
    """Σ_k D_jk value_k over the owner's other products, where D_jk = −(∂q_k/∂p_j) / (∂q_j/∂p_j)."""
    firms = pair_numbers(offers.markets, owners)
    cells = pair_numbers(firms, offers.groups)
    units = offers.form.units(prices)
    slopes = offers.slopes(prices)
    nesting = offers.sigma / (1 - offers.sigma)
    in_nest = values * units * sales.within
    in_market = values * sales.quantities
    # Both derivatives are divided by the row's own share, which may be tiny.
    others = -slopes * (nesting * (group_sums(cells, in_nest) - in_nest) + group_sums(firms, in_market) - in_market)
    own = units * slopes * (1 + nesting - nesting * sales.within - sales.shares) + offers.form.unit_slopes(prices)
    return -others / own
