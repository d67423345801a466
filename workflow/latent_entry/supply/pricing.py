"""Bertrand–Nash pricing under nested-logit demand, for many markets at once."""

from dataclasses import dataclass

import numpy as np

from latent_entry.arrays import Booleans, Coefficient, Floats, Integers
from latent_entry.errors import InputError
from latent_entry.supply.offers import Offers, Sales, group_maxima, group_sums, group_values

FOC_TOLERANCE = 1e-8
_SETTLED = 1e-10
_NEWTON_STEPS, _ROUNDS, _STEPS = 16, 2500, 8


@dataclass(frozen=True)
class Equilibrium:
    """Prices and shares (zero for absent products), and the largest first-order-condition error."""

    prices: Floats
    shares: Floats
    foc_error: float


def demand_problem(alpha: Coefficient, sigma: float) -> str | None:
    """Why margins and prices have no meaning at these parameters, if they have none. `alpha` may be rows' slopes."""
    if wrong := np.size(alpha) - np.count_nonzero(alpha < 0):
        if np.ndim(alpha):
            return f"utility does not fall with the price in {wrong:,} of {np.size(alpha):,} rows"
        return f"the price coefficient ({alpha:.3f}) is not negative"
    if not 0 <= sigma < 1:
        return f"the nesting parameter ({sigma:.3f}) is outside [0, 1)"
    return None


def solve_prices(offers: Offers, start: Floats | None = None) -> tuple[Floats, Sales, float]:
    """Prices that meet every first-order condition, what they sell, and the largest error in a condition.

    Where the price slope varies, the search begins at the prices `start`, or else just above cost.
    """
    free = 1.0 if offers.fixed is None else ~offers.fixed
    start = offers.costs + 0.1 * np.abs(offers.costs) * free if start is None else start
    if problem := demand_problem(offers.slopes(start), offers.sigma):
        raise InputError(f"Bertrand prices do not exist: {problem}.")
    if not len(start):
        return start, Sales(start, start, start), 0.0
    with np.errstate(all="ignore"):  # Whatever goes wrong shows in the errors.
        uniform = not (np.ndim(offers.alpha) or np.any(offers.log_price))
        margins = free * (_newton(offers) if uniform else start - offers.costs)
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


def _newton(offers: Offers) -> Floats:
    """Margins by Newton's method, exact unless a firm spans nests, and a good start if one does.

    A firm has one margin in a nest, x (1 − σ) / −α, and x (1 − θ s_f|g) = 1 with θ = σ + (1 − σ) s_g. Rivals
    matter only through the nest's total (Nocke and Schutz 2018), so the Jacobian is diagonal plus rank one.
    """
    sigma, groups, cells = offers.sigma, offers.groups, offers.cells
    appeal: Floats = offers.utility(offers.costs) / (1 - sigma)
    top = group_maxima(groups, appeal)
    appeal, passive = np.exp(appeal - top[groups]), np.full(len(top), 1e-300)
    if offers.fixed is not None:
        passive += np.bincount(groups, appeal * offers.fixed)
        appeal *= ~offers.fixed
    if cells is not None:
        appeal, groups = np.bincount(cells, appeal), group_values(cells, groups)

    def nest_shares(total: Floats) -> Floats:
        odds = np.exp((1 - sigma) * (top + np.log(total)))
        return odds / (1 + group_sums(None if offers.nests is None else offers.homes, odds))

    total = passive + np.bincount(groups, appeal)
    x = 1 + appeal * ((sigma + (1 - sigma) * nest_shares(total / np.e)) / total)[groups]
    precision: type = np.float32  # Its exponential is ten times faster, and only the last steps need more digits.
    for number in range(_NEWTON_STEPS):
        weights = appeal * np.exp(-x, dtype=precision)
        total = passive + np.bincount(groups, weights)
        share = nest_shares(total)
        theta = sigma + (1 - sigma) * share + 1e-300
        power = (theta / total).take(groups) * weights
        pull = x * power
        diagonal = np.reciprocal(pull - power + 1)
        step = (pull - x + 1) * diagonal
        pull *= diagonal
        feedback = 1 - (1 - sigma) ** 2 * share * (1 - share) / theta
        feedback *= np.bincount(groups, weights * step) / (total - feedback * np.bincount(groups, weights * pull))
        step += pull * feedback.take(groups)
        x = np.fmax(x + np.minimum(step, x), 1)
        largest = np.abs(step).max()
        if precision is float and largest < (5e-6 if offers.nests is None else 10 * _SETTLED):
            break
        if not largest > (3e-3 if offers.nests is None else 1e-5) or number > 5:
            precision = float
    return (x if cells is None else x[cells]) * ((sigma - 1) / offers.alpha)


def _improve(offers: Offers, margins: Floats) -> tuple[Floats, Floats, Sales]:
    """The fixed-point step of Morrow and Skerlos (2011), and |∂profit/∂p_j| / s_j before it."""
    prices, sigma = offers.costs + margins, offers.sigma
    sales, slopes = offers.sales(prices), offers.slopes(prices)
    best = (1 - sigma) * (group_sums(offers.firms, sales.shares * margins) - 1 / slopes)
    best += sigma * group_sums(offers.cells, sales.within * margins)
    if offers.fixed is not None:
        best *= ~offers.fixed
    return best, np.abs((best - margins) * (slopes / (1 - sigma))), sales


def _iterate(offers: Offers, margins: Floats, errors: Floats) -> None:
    """Bring `margins` to the fixed point, setting settled markets aside now and then."""
    rows, runaway = np.arange(len(margins)), 1e6 * (np.abs(offers.costs) + np.abs(margins)).max()
    for _ in range(_ROUNDS):
        hopeful = group_sums(offers.markets, margins[rows] > runaway) == 0
        unsettled = np.flatnonzero(hopeful * group_sums(offers.markets, errors > _SETTLED))
        if not unsettled.size:
            return
        offers, rows = offers.take(unsettled), rows[unsettled]
        current = margins[rows]
        for _ in range(_STEPS):
            current, errors, _ = _improve(offers, current)
        margins[rows] = current


def cell_values(values: Coefficient, products: Integers | slice, markets: Integers) -> Coefficient:
    """At these cells, of a coefficient that is one number or products × markets."""
    return values[products, markets] if isinstance(values, np.ndarray) and values.ndim else values


def nested_shares(utility: Floats, sigma: float, nests: Integers | None = None) -> tuple[Floats, Floats]:
    """Shares s_j and s_j|g from mean utilities δ. All are products × markets, with δ = −inf where absent."""
    cells = products, markets = np.nonzero(utility > -np.inf)
    nothing, (shares, within) = np.zeros(len(markets)), np.zeros((2, *utility.shape))
    sales = Offers(
        markets, utility[cells], nothing, 0.0, sigma, nests=None if nests is None else nests[products]
    ).sales(nothing)
    shares[cells], within[cells] = sales.shares, sales.within
    return shares, within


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
    cells = products, markets = np.nonzero(active)
    quality, costs = (np.broadcast_to(part, active.shape)[cells] for part in (quality, costs))
    nests, owners, fixed = (None if part is None else part[products] for part in (nests, owners, fixed))
    found, sales, error = solve_prices(Offers(markets, quality, costs, alpha, sigma, 0.0, nests, owners, fixed))
    prices, shares = np.zeros((2, *active.shape))
    prices[cells], shares[cells] = found, sales.shares
    return Equilibrium(prices, shares, error)
