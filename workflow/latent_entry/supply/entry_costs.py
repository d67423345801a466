"""Entry costs by maximum likelihood: P_jℓt = Λ((VP_jℓt − z_jt′θ_j − c_jℓ) / σ_j), with the type unobserved."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.demand.regression import independent_columns
from latent_entry.entry.choices import choice_kernel, log_sum_exp
from latent_entry.entry.data import EntryData
from latent_entry.supply.sobol import SobolShares, sobol_shares

RIDGE = 0.01  # on standardised coefficients; it keeps the cost finite in a type that a firm never enters
MIN_T = 1.96  # A slope 1/σ closer to zero than this many errors leaves σ's interval unbounded.
_ITERATIONS, _TOLERANCE = 500, 1e-9
_DEAF = 1e-6  # the standardised slope that stands for no response to profits


@dataclass(frozen=True)
class FirmCosts:
    """One firm's results over all markets that it could enter. With a `problem`, its costs are not to be used."""

    markets: int
    scale: float
    """σ_η, in the units of the profits."""
    t_statistic: float
    """Of 1/σ_η, with expected profits taken as known."""
    mean_expected_profit: float
    mean_fixed_cost: float
    shifters: Floats
    """θ; NaN for a shifter that repeats the constants or other shifters."""
    shares: SobolShares | None
    problem: str | None


@dataclass(frozen=True)
class EntryCosts:
    firms: list[FirmCosts]
    scales: Floats
    """By option. Where the estimate is not positive, one so large that entry does not respond to profits."""
    fixed_costs: Floats
    """Options × types × markets: what gives the fitted `indices` at these `scales`."""
    indices: Floats
    posterior: Floats
    """Types × markets, given who entered."""
    log_likelihood: float


@dataclass(frozen=True)
class _Firm:
    """Its standardised regressors, as terms × options × types × markets: profit, shifters, then constants."""

    options: Integers
    markets: Integers
    open: Booleans
    regressors: Floats
    spreads: Floats
    """Of profit and the shifters; zero for one that is left out."""

    @classmethod
    def of(cls, options: Integers, potential: Booleans, profits: Floats, shifters: Floats) -> "_Firm":
        markets, types = np.flatnonzero(potential[options].any(axis=0)), profits.shape[1]
        open_ = potential[options][:, None, markets]
        columns = np.broadcast_arrays(profits[options], *shifters[options].swapaxes(0, 1)[:, :, None])
        values = np.where(open_, np.array(columns)[..., markets], 0.0)
        squares = (values**2).sum(axis=(1, 2, 3))
        counts = np.maximum(open_.sum(axis=2, keepdims=True), 1)
        flat = (open_ * (values - values.sum(axis=3, keepdims=True) / counts)).reshape(len(values), -1)
        gram = flat @ flat.T
        kept = 1 + np.sort(independent_columns(gram[1:, 1:], squares[1:])[0])
        # Profit counts only if it varies beyond the shifters and the constants.
        wider = np.append(0, kept)
        kept = wider if len(independent_columns(gram[np.ix_(wider, wider)], squares[wider])[0]) > len(kept) else kept
        spreads = np.zeros(len(values))
        spreads[kept] = np.sqrt(gram.diagonal()[kept] / (open_.sum() * types))
        values = flat.reshape(values.shape) / np.where(spreads > 0, spreads, np.inf)[:, None, None, None]
        constants = np.eye(len(options) * types).reshape(-1, len(options), types, 1) * open_
        return cls(options, markets, open_, np.concatenate([values, constants]), spreads)


class _Likelihood:
    def __init__(self, data: EntryData, firms: list[_Firm], log_prior: Floats, weights: Floats) -> None:
        self.data, self.firms, self.log_prior, self.weights = data, firms, log_prior, weights
        ends = np.cumsum([len(firm.regressors) for firm in firms])
        self.places = [slice(end - len(firm.regressors), end) for firm, end in zip(firms, ends, strict=True)]

    def indices(self, parameters: Floats) -> Floats:
        indices = np.zeros((self.data.options, len(self.log_prior), self.data.markets))
        for firm, place in zip(self.firms, self.places, strict=True):
            for option, values in zip(firm.options, np.tensordot(parameters[place], firm.regressors, 1), strict=True):
                indices[option][:, firm.markets] = values
        return indices

    def evaluate(self, parameters: Floats, held: Floats | None = None) -> tuple[float, Floats, Floats]:
        """The penalised log-likelihood, the posterior, and P − a. With a posterior `held`, the M-step's."""
        data = self.data
        joint, errors = choice_kernel(self.indices(parameters), data.potential, data.entered, data.firm_options)
        total = log_sum_exp(joint + self.log_prior) if held is None else (held * joint).sum(axis=0)
        posterior = np.exp(joint + self.log_prior - total) if held is None else held
        return float(self.weights @ total - RIDGE * parameters @ parameters / 2), posterior, errors

    def derivatives(self, posterior: Floats, errors: Floats) -> tuple[Floats, Floats, Floats]:
        """Markets' scores, the information if types were observed, and what their being latent takes from it."""
        size = self.places[-1].stop
        by_type, complete = np.zeros((size, *posterior.shape)), RIDGE * np.eye(size)
        for firm, place in zip(self.firms, self.places, strict=True):
            surprise = errors[firm.options].take(firm.markets, axis=2)
            by_type[place][..., firm.markets] = -(firm.regressors * surprise).sum(axis=1)
            weighted = firm.regressors * (surprise + self.data.entered[firm.options][:, None, firm.markets])
            mean, counts = weighted.sum(axis=1), (posterior * self.weights)[:, firm.markets]
            complete[place, place] += _gram(weighted * counts, firm.regressors) - _gram(mean * counts, mean)
        scores = np.einsum("klt,lt->kt", by_type, posterior)
        by_type -= scores[:, None]
        by_type *= np.sqrt(posterior * self.weights)
        return scores, complete, _gram(by_type, by_type)

    def maximise(self, parameters: Floats, held: Floats | None = None) -> tuple[Floats, bool]:
        """Newton's steps where the likelihood is concave; elsewhere they lean towards EM's, which ascend."""
        value, posterior, errors = self.evaluate(parameters, held)
        for _ in range(_ITERATIONS):
            scores, complete, missing = self.derivatives(posterior, errors)
            gradient = scores @ self.weights - RIDGE * parameters
            if held is None:
                lost = linalg.eigh(missing, complete, eigvals_only=True)[-1]
                complete -= missing * (1 if lost < 0.999 else 0.9 / lost)
            step = np.linalg.solve(complete, gradient)
            if step @ gradient < (_TOLERANCE if held is None else 1.0):
                return parameters + step, True
            step /= max(1, np.abs(step).max() / 2)
            while not (trial := self.evaluate(parameters + step, held))[0] >= value - 1e-12 * abs(value):
                step /= 2
            parameters, (value, posterior, errors) = parameters + step, trial
        return parameters, False


def estimate_entry_costs(
    data: EntryData,
    profits: Floats,
    shifters: Floats,
    log_prior: Floats,
    posterior: Floats,
    weights: Floats | None = None,
    clusters: Integers | None = None,
) -> EntryCosts:
    """Of `data`, only who could and did enter is used. `weights` and `clusters` are by market.

    `profits` is options × types × markets and `shifters` options × K × markets; both must be finite where an
    option is open. The first step gives the type probabilities (`log_prior`, types × 1 or types × markets),
    which are held, and the `posterior`, which starts the search and so keeps the types' labels.
    """
    weights = np.ones(data.markets) if weights is None else weights.astype(float)
    firms = [_Firm.of(options, data.potential, profits, shifters) for options in data.firm_options]
    model = _Likelihood(data, firms, log_prior, weights)
    start = model.maximise(np.zeros(model.places[-1].stop), posterior)[0]
    parameters, converged = model.maximise(start)
    value, posterior, errors = model.evaluate(parameters)

    scores, complete, missing = model.derivatives(posterior, errors)
    clusters = np.arange(data.markets) if clusters is None else clusters
    sums = np.array([np.bincount(clusters, row) for row in scores * np.sqrt(weights)])
    bread = np.linalg.inv(complete - missing)
    # Where entry is all but certain the scores vanish, and the sandwich with them.
    variances = np.maximum(((bread @ sums) ** 2).sum(axis=1), bread.diagonal())

    indices, prior = model.indices(parameters), np.broadcast_to(np.exp(log_prior), posterior.shape)
    scales, costs, found = np.ones(data.options), np.zeros(indices.shape), []
    for firm, place in zip(firms, model.places, strict=True):
        slope, spread = parameters[place][0], firm.spreads[0]
        scales[firm.options] = (spread or 1.0) / max(slope, _DEAF)
        costs[firm.options] = profits[firm.options] - scales[firm.options[0]] * indices[firm.options]
        statistic = float(slope / np.sqrt(variances[place][0])) if spread else np.nan
        problem = _problem(data, firm, weights, statistic, converged)
        found.append(_summary(firm, parameters[place], statistic, problem, profits, costs, prior, weights))
    return EntryCosts(found, scales, costs, indices, posterior, value + float(RIDGE * parameters @ parameters / 2))


def _problem(data: EntryData, firm: _Firm, weights: Floats, statistic: float, converged: bool) -> str | None:
    entered = data.entered[firm.options].sum(axis=0)[firm.markets[weights[firm.markets] > 0]]
    if not entered.size:
        return "it is a potential entrant in no market"
    if len(firm.options) == 1 and entered.all():
        return "it enters every market that it could"
    if not entered.any():
        return "it enters no market"
    if not converged:
        return "the likelihood's maximum was not reached"
    if np.isnan(statistic):
        return "expected profit does not vary beyond the fixed-cost shifters"
    if statistic <= 0:
        return f"the scale is not positive: entry does not rise with expected profit (t = {statistic:.1f})"
    if statistic < MIN_T:
        return f"the scale is not determined: expected profit hardly explains entry (t = {statistic:.1f})"
    return None


def _summary(
    firm: _Firm,
    parameters: Floats,
    statistic: float,
    problem: str | None,
    profits: Floats,
    costs: Floats,
    prior: Floats,
    weights: Floats,
) -> FirmCosts:
    option, market = np.nonzero(firm.open[:, 0])
    cells = np.repeat(np.arange(len(market)), np.rint(weights[firm.markets[market]]).astype(int))
    option, market = firm.options[option[cells]], firm.markets[market[cells]]
    slopes = parameters[: len(firm.spreads)] / np.where(firm.spreads > 0, firm.spreads, np.nan)
    if not cells.size:
        return FirmCosts(0, np.nan, np.nan, np.nan, np.nan, slopes[1:] * np.nan, None, problem)
    profit, cost, chances = profits[option, :, market].T, costs[option, :, market].T, prior[:, market]
    scale, means = 1 / slopes[0], [float((chances * part).sum(axis=0).mean()) for part in (profit, cost)]
    if not scale > 0:
        return FirmCosts(len(firm.markets), scale, statistic, means[0], np.nan, slopes[1:] * np.nan, None, problem)
    shares = sobol_shares(profit, cost, chances.mean(axis=1))
    return FirmCosts(len(firm.markets), scale, statistic, means[0], means[1], -scale * slopes[1:], shares, problem)


def _gram(left: Floats, right: Floats) -> Floats:
    return left.reshape(len(left), -1) @ right.reshape(len(right), -1).T
