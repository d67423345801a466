"""Small made-up problems with known parameters, written without the library's own formulas."""

from itertools import combinations

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import expit

from latent_entry.demand.data import DemandData
from latent_entry.entry.data import EntryData

TYPE_PROBABILITIES = np.array([0.65, 0.35])
TYPE_MEANS = np.array([-0.7, 1.3])  # of the demand shock; they average to zero
ALPHA, SIGMA = -1.5, 0.4


class Sieve:
    """The paper's basis by NumPy's Chebyshev polynomials. `regressors` is regressors × markets."""

    names = ("size", "cost")

    def __init__(self, regressors, degree=2):
        self.regressors, self.degree = regressors, degree

    def basis(self, at=None):
        low, span = self.regressors.min(axis=1, keepdims=True), np.ptp(self.regressors, axis=1, keepdims=True)
        z = 2 * ((self.regressors if at is None else at) - low) / span - 1
        products = [one * other for one, other in combinations(z, 2)]
        return z if self.degree == 1 else np.vstack([z, chebyshev.chebval(z, [0, 0, 1]), *products])

    def derivative(self, row):
        """By a complex step, which is exact. The toy's regressors also go by name."""
        row = self.names.index(row) if row in self.names else row
        return self.basis(self.regressors + 1e-30j * np.eye(len(self.regressors))[:, [row]]).imag * 1e30


def entry_problem(markets=700, firms=4, seed=0, degree=2):
    """Entry data from two types, their sieve, and each market's true type."""
    rng = np.random.default_rng(seed)
    sieve = Sieve(rng.uniform(1, 3, (2, markets)), degree)
    kind = rng.choice(2, markets, p=TYPE_PROBABILITIES)
    size, cost = sieve.regressors - 2
    index = np.where(kind, 1.8, -1.2) + np.linspace(0.8, 1.6, firms)[:, None] * size - 1.5 * cost
    potential = rng.random((firms, markets)) < 0.9
    entered = potential & (rng.random((firms, markets)) < expit(index))
    region = np.broadcast_to(rng.integers(3, size=markets), (firms, markets))
    firm = np.broadcast_to(3 + np.arange(firms)[:, None], (firms, markets))
    basis = np.vstack([sieve.basis(), np.ones(markets)])
    return EntryData(basis, potential, entered, np.array([region, firm])), sieve, kind


def demand_problem(data, sieve, kind, seed=0):
    """The demand equation on the entrants' rows. Shares are made to satisfy it, not an equilibrium."""
    rng = np.random.default_rng([seed, 1])
    market, firm = np.nonzero(data.entered.T)
    rows = len(market)
    shock = TYPE_MEANS[kind[market]] + 0.3 * rng.normal(size=rows)
    cost = sieve.regressors[1, market]
    instruments = np.column_stack([cost, 0.3 * rng.normal(size=(rows, 2))])
    prices = 2 + 0.5 * cost + instruments[:, 1] + 0.2 * shock + 0.1 * rng.normal(size=rows)
    within = np.exp(-1.5 + instruments[:, 2] + 0.1 * shock)
    quality = rng.normal(size=rows)
    outcome = ALPHA * prices + SIGMA * np.log(within) + 0.5 * quality + shock - 0.1 * firm - 2
    return DemandData(
        prices=prices,
        shares=0.9 * np.exp(outcome),
        outside_shares=np.full(rows, 0.9),
        within_shares=within,
        characteristics={"quality": quality},
        instruments=instruments,
        cost_shifters={"cost": cost},
        effects=data.effects[:, firm, market].T,
        markets=market,
        products=firm,
        demand_markets=market,
    )


def dense_design(data):
    """One row for each potential entrant: firm-specific basis columns, then explicit dummies."""
    firm, market = np.nonzero(data.potential)
    own = np.eye(data.options)[firm][:, :, None] * data.basis.T[market][:, None]
    dummies = np.eye(data.indicators)[data.effects[:, firm, market]].sum(axis=0)
    return np.hstack([own.reshape(len(firm), -1), dummies]), data.entered[firm, market].astype(float)


def finite_differences(function, point, step=1e-6):
    """Central differences, with the coordinate as the first axis."""
    return np.array(
        [(function(point + move) - function(point - move)) / (2 * step) for move in step * np.eye(len(point))]
    )
