"""The likelihood of entry as a mixture logit in expected profit, fixed-cost shifters and type constants."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.demand.regression import independent_columns
from latent_entry.entry.choices import choice_kernel, log_sum_exp
from latent_entry.entry.data import EntryData

RIDGE = 0.01  # on standardised coefficients; it keeps the cost finite in a type that a firm never enters
_ITERATIONS, _TOLERANCE = 500, 1e-9


@dataclass(frozen=True)
class FirmDesign:
    """Its standardised regressors, as terms × options × types × markets: profit, shifters, then constants."""

    options: Integers
    markets: Integers
    open: Booleans
    regressors: Floats
    spreads: Floats
    """Of profit and the shifters; zero for one that is left out."""

    @classmethod
    def of(cls, options: Integers, potential: Booleans, profits: Floats, shifters: Floats) -> "FirmDesign":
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

    def within(self, markets: Integers, shifts: Floats) -> "FirmDesign":
        """In these sorted `markets`, numbered afresh, with profits moved by `shifts` (options × types × them)."""
        _, own, places = np.intersect1d(self.markets, markets, assume_unique=True, return_indices=True)
        open_, regressors = self.open[..., own], self.regressors[..., own]
        regressors[0] += open_ * shifts[self.options][..., places] / (self.spreads[0] or np.inf)
        return replace(self, markets=places, open=open_, regressors=regressors)

    def projection(self, markets: Integers, shifts: Floats) -> Floats:
        """The least-squares coefficients of `shifts`, as in `within`, on the regressors."""
        _, own, places = np.intersect1d(self.markets, markets, assume_unique=True, return_indices=True)
        regressors = self.regressors[..., own].reshape(len(self.regressors), -1)
        return np.linalg.lstsq(regressors.T, shifts[self.options][..., places].ravel())[0]


class Likelihood:
    def __init__(self, data: EntryData, firms: list[FirmDesign], log_prior: Floats, weights: Floats) -> None:
        self.data, self.firms, self.log_prior, self.weights = data, firms, log_prior, weights
        ends = np.cumsum([len(firm.regressors) for firm in firms])
        self.places = [slice(end - len(firm.regressors), end) for firm, end in zip(firms, ends, strict=True)]

    def scores_within(self, parameters: Floats, markets: Integers, shifts: Floats, log_prior: Floats) -> Floats:
        """The sum of these markets' scores, at profits moved by `shifts` and under another prior."""
        data = replace(self.data, potential=self.data.potential[:, markets], entered=self.data.entered[:, markets])
        prior = np.broadcast_to(log_prior, (len(log_prior), self.data.markets))[:, markets]
        part = Likelihood(data, [firm.within(markets, shifts) for firm in self.firms], prior, np.ones(len(markets)))
        return part.derivatives(*part.evaluate(parameters)[1:])[0].sum(axis=1)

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


def _gram(left: Floats, right: Floats) -> Floats:
    return left.reshape(len(left), -1) @ right.reshape(len(right), -1).T
