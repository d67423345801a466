"""Bertrand–Nash pricing under nested-logit demand, for many markets at once."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from latent_entry.arrays import Booleans, Coefficient, Floats, Integers
from latent_entry.errors import InputError
from latent_entry.supply.markups import MarkupSystem
from latent_entry.supply.offers import Offers, Sales, group_maxima, group_sums, group_values

FOC_TOLERANCE = 1e-8
_SETTLED = 1e-10
_NEWTON_STEPS = 16
_ROUNDS = 2500
_STEPS = 8  # of the fixed point in a round, after which settled markets are set aside


@dataclass(frozen=True)
class Equilibrium:
    """Prices and shares (zero for absent products), and the largest first-order-condition error."""

    prices: Floats
    shares: Floats
    foc_error: float


def demand_problem(alpha: Coefficient, sigma: float) -> str | None:
    """Why margins and prices have no meaning at these parameters, if they have none. `alpha` may be rows' slopes."""
    wrong = np.size(alpha) - np.count_nonzero(alpha < 0)
    if wrong and np.ndim(alpha):
        return f"utility does not fall with the price in {wrong:,} of {np.size(alpha):,} rows"
    if wrong:
        return f"the price coefficient ({alpha:.3f}) is not negative"
    if not 0 <= sigma < 1:
        return f"the nesting parameter ({sigma:.3f}) is outside [0, 1)"
    return None


def require_prices_exist(slopes: Coefficient, sigma: float) -> None:
    problem = demand_problem(slopes, sigma)
    if problem:
        raise InputError(f"Bertrand prices do not exist: {problem}.")


def solve_prices(offers: Offers, start: Floats | None = None) -> tuple[Floats, Sales, float]:
    """Prices that meet every first-order condition, what they sell, and the largest error in a condition.

    Where the price slope varies, the search begins at the prices `start`, or else just above cost.
    """
    if start is None:
        start = offers.costs + _unless_fixed(offers, 0.1 * np.abs(offers.costs))
    require_prices_exist(offers.slopes(start), offers.sigma)
    if not len(start):
        return start, Sales(start, start, start, start), 0.0
    with np.errstate(all="ignore"):  # Whatever goes wrong shows in the errors.
        margins = _newton(offers) if offers.form.has_markups else start - offers.costs
        margins = _unless_fixed(offers, margins)
        _, errors, sales = _improve(offers, margins)
        if not errors.max() <= _SETTLED:
            _iterate(offers, margins, errors)
            _, errors, sales = _improve(offers, margins)
    if not errors.max() <= FOC_TOLERANCE:
        missed = len(np.unique(offers.markets[~(errors <= FOC_TOLERANCE)]))
        raise InputError(
            f"Bertrand prices miss their first-order conditions in {missed:,} markets at a nesting parameter of "
            f"{offers.sigma:.4g}. Demand may be so inelastic there that no price is high enough."
        )
    return offers.costs + margins, sales, float(errors.max())


def _unless_fixed(offers: Offers, values: Floats) -> Floats:
    return values if offers.fixed is None else np.where(offers.fixed, 0.0, values)


def _newton(offers: Offers) -> Floats:
    """Margins by Newton's method, exact unless a firm spans nests, and a good start if one does."""
    sigma = offers.sigma
    groups = offers.groups
    appeal: Floats = offers.utility(offers.costs) / (1 - sigma)
    top = group_maxima(groups, appeal)
    appeal = np.exp(appeal - top[groups])
    passive = np.full(len(top), 1e-300)
    if offers.fixed is not None:
        passive += np.bincount(groups, appeal * offers.fixed)
        appeal = _unless_fixed(offers, appeal)
    if offers.cells is not None:
        appeal = np.bincount(offers.cells, appeal)
        groups = group_values(offers.cells, groups)
    one_nest = offers.nests is None

    def nest_shares(total: Floats) -> Floats:
        odds = np.exp((1 - sigma) * (top + np.log(total)))
        return odds / (1 + group_sums(None if one_nest else offers.homes, odds))

    system = MarkupSystem(
        offers.form,
        sigma,
        appeal,
        passive,
        partial(np.bincount, groups),
        lambda values: values.take(groups),
        nest_shares,
    )
    markups = system.start()
    precision: type = np.float32  # Its exponential is ten times faster, and only the last steps need more digits.
    for number in range(_NEWTON_STEPS):
        markups, step, _ = system.step(markups, precision)
        largest = np.abs(step).max()
        if precision is float and largest < (5e-6 if one_nest and offers.form.leverage == 1 else 10 * _SETTLED):
            break
        if not largest > (3e-3 if one_nest else 1e-5) or number > 5:
            precision = float
    return offers.form.margins(offers.costs, markups if offers.cells is None else markups[offers.cells])


def _improve(offers: Offers, margins: Floats) -> tuple[Floats, Floats, Sales]:
    """The next margins of the fixed point; and at the present ones |∂profit/∂p_j| / q_j and the sales."""
    prices = offers.costs + margins
    sales = offers.sales(prices)
    by_firm = group_sums(offers.firms, sales.quantities * margins)
    by_nest = group_sums(offers.cells, sales.within * margins * offers.form.units(prices))
    best = _unless_fixed(offers, offers.form.best_margins(offers.costs, prices, by_firm, by_nest))
    errors = np.abs((best - margins) * (offers.slopes(prices) / (1 - offers.sigma)))
    return best, errors, sales


def _iterate(offers: Offers, margins: Floats, errors: Floats) -> None:
    """Bring `margins` to the fixed point, setting settled markets aside now and then."""
    rows = np.arange(len(margins))
    runaway = 1e6 * (np.abs(offers.costs) + np.abs(margins)).max()
    for _ in range(_ROUNDS):
        hopeful = group_sums(offers.markets, margins[rows] > runaway) == 0
        moving = group_sums(offers.markets, errors > _SETTLED) > 0
        unsettled = np.flatnonzero(hopeful & moving)
        if not unsettled.size:
            return
        offers = offers.take(unsettled)
        rows = rows[unsettled]
        current = margins[rows]
        for _ in range(_STEPS):
            current, errors, _ = _improve(offers, current)
        margins[rows] = current


def cell_values(values: Coefficient, products: Integers | slice, markets: Integers) -> Coefficient:
    """At these cells, of a coefficient that is one number or products × markets."""
    return values[products, markets] if isinstance(values, np.ndarray) and values.ndim else values


def product_values(values: Floats | None, products: Integers) -> Floats | None:
    """For these rows, of an optional array with one entry a product."""
    return None if values is None else values[products]


def nested_shares(utility: Floats, sigma: float, nests: Integers | None = None) -> tuple[Floats, Floats]:
    """Shares s_j and s_j|g from mean utilities δ. All are products × markets, with δ = −inf where absent."""
    products, markets = np.nonzero(utility > -np.inf)
    nothing = np.zeros(len(markets))
    offers = Offers(markets, utility[products, markets], nothing, 0.0, sigma, nests=product_values(nests, products))
    sales = offers.sales(nothing)
    return _wide(sales.shares, utility > -np.inf), _wide(sales.within, utility > -np.inf)


def bertrand_equilibrium(
    quality: Floats,
    costs: Floats,
    active: Booleans,
    alpha: float,
    sigma: float,
    *,
    nests: Integers | None = None,
    owners: Integers | None = None,
    fixed: Booleans | None = None,
) -> Equilibrium:
    """`solve_prices` for arrays of products × markets.

    `quality` is δ − αp. `nests`, `owners` and `fixed` have one entry a product; by default there is one
    nest and each product has its own firm. A `fixed` product charges its entry in `costs` whatever rivals do.
    """
    products, markets = np.nonzero(active)
    offers = Offers(
        markets,
        np.broadcast_to(quality, active.shape)[products, markets],
        np.broadcast_to(costs, active.shape)[products, markets],
        alpha,
        sigma,
        nests=product_values(nests, products),
        owners=product_values(owners, products),
        fixed=product_values(fixed, products),
    )
    prices, sales, error = solve_prices(offers)
    return Equilibrium(_wide(prices, active), _wide(sales.shares, active), error)


def _wide(values: Floats, cells: Booleans) -> Floats:
    wide = np.zeros(cells.shape)
    wide[np.nonzero(cells)] = values
    return wide
