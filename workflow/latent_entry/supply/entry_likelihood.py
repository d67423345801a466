"""The likelihood of entry as a mixture logit in expected profit, fixed-cost shifters and type constants.

Profit enters as a `payoff`: itself if the private shock is additive, and its log if the shock is proportional.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.demand.regression import independent_columns
from latent_entry.entry.choices import choice_kernel, log_sum_exp
from latent_entry.entry.data import EntryData

RIDGE = 0.01  # on standardised coefficients; it keeps the cost finite in a type that a firm never enters
_ITERATIONS = 500
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class FirmDesign:
    """A firm's standardised regressors, as terms × options × types × markets: the payoff, then the shifters.

    Its coefficients are theirs, followed by a constant for each option and type.
    """

    options: Integers
    markets: Integers
    open: Booleans
    regressors: Floats
    spreads: Floats
    """Of the payoff and the shifters; zero for one that is left out."""

    @classmethod
    def of(cls, options: Integers, potential: Booleans, payoffs: Floats, shifters: Floats) -> "FirmDesign":
        """`shifters` is options × terms × markets, or options × terms × types × markets."""
        markets = np.flatnonzero(potential[options].any(axis=0))
        open_ = potential[options][:, None, markets]
        shifters = shifters if shifters.ndim == 4 else shifters[:, :, None]
        columns = np.broadcast_arrays(payoffs[options], *shifters[options].swapaxes(0, 1))
        values = np.where(open_, np.array(columns).take(markets, axis=3), 0.0)
        squares = (values**2).sum(axis=(1, 2, 3))
        counts = np.maximum(open_.sum(axis=2, keepdims=True), 1)
        centred = open_ * (values - values.sum(axis=3, keepdims=True) / counts)
        gram = _gram(centred, centred)
        kept = 1 + np.sort(independent_columns(gram[1:, 1:], squares[1:])[0])
        # The payoff counts only if it varies beyond the shifters and the constants.
        wider = np.append(0, kept)
        if len(independent_columns(gram[np.ix_(wider, wider)], squares[wider])[0]) > len(kept):
            kept = wider
        spreads = np.zeros(len(values))
        spreads[kept] = np.sqrt(gram.diagonal()[kept] / (open_.sum() * payoffs.shape[1]))
        return cls(options, markets, open_, centred / _divisors(spreads)[:, None, None, None], spreads)

    @property
    def size(self) -> int:
        terms, options, types, _ = self.regressors.shape
        return int(terms + options * types)

    def indices(self, coefficients: Floats) -> Floats:
        """Options × types × the firm's markets; zero where an option is closed."""
        terms, options, types, _ = self.regressors.shape
        slopes = coefficients[:terms] @ self.regressors.reshape(terms, -1)
        return slopes.reshape(self.regressors.shape[1:]) + coefficients[terms:].reshape(options, types, 1) * self.open

    def sums(self, values: Floats) -> Floats:
        """Coefficients × types × markets: the sum over options of `values` times each regressor and constant."""
        terms, options, types, markets = self.regressors.shape
        sums = np.zeros((self.size, types, markets))
        np.einsum("kolt,olt->klt", self.regressors, values, out=sums[:terms])
        sums[np.arange(terms, self.size), np.tile(np.arange(types), options)] = values.reshape(options * types, markets)
        return sums

    def moments(self, weights: Floats) -> Floats:
        """The Gram matrix of the regressors and constants, with `weights` on options × types × markets."""
        weighted = self.regressors * weights
        border = weighted.sum(axis=3).reshape(len(weighted), -1)
        constants = np.diag(weights.sum(axis=2).ravel())
        return np.block([[_gram(weighted, self.regressors), border], [border.T, constants]])

    def within(self, markets: Integers, shifts: Floats | None = None) -> "FirmDesign":
        """In these sorted `markets`, numbered afresh, with payoffs moved by `shifts` (options × types × them)."""
        own, places = self._shared(markets)
        open_ = self.open.take(own, axis=2)
        regressors = self.regressors.take(own, axis=3)
        if shifts is not None:
            regressors[0] += open_ * shifts[self.options][..., places] / _divisors(self.spreads)[0]
        return replace(self, markets=places, open=open_, regressors=regressors)

    def projection(self, markets: Integers, shifts: Floats) -> Floats:
        """The least-squares coefficients of `shifts`, as in `within`, on the regressors and constants."""
        part = self.within(markets)
        values = part.open * shifts[self.options][..., part.markets]
        moments = part.moments(np.broadcast_to(part.open, values.shape).astype(float))
        return np.linalg.lstsq(moments, part.sums(values).sum(axis=(1, 2)))[0]

    def _shared(self, markets: Integers) -> tuple[Integers, Integers]:
        """Of the markets in both lists, their places among the firm's and among these."""
        own = np.searchsorted(self.markets, markets)
        places = np.flatnonzero(np.append(self.markets, -1)[own] == markets)
        return own[places], places


@dataclass(frozen=True)
class EntryLikelihood:
    """Less a ridge, and less `pooling` / 2 times the squared gaps between each firm's slope and their mean."""

    data: EntryData
    firms: list[FirmDesign]
    log_prior: Floats
    weights: Floats
    pooling: float = 0.0
    pooled_terms: int = 1
    """How many of a firm's leading regressors have their slopes pooled."""

    @cached_property
    def places(self) -> list[slice]:
        ends = np.cumsum([firm.size for firm in self.firms])
        return [slice(end - firm.size, end) for firm, end in zip(self.firms, ends, strict=True)]

    @property
    def size(self) -> int:
        return int(self.places[-1].stop)

    def slope_matrix(self, term: int = 0) -> Floats:
        """Firms × parameters. It gives each firm's slope on a regressor in its own unit, or zero without one."""
        matrix = np.zeros((len(self.firms), self.size))
        for row, firm, place in zip(matrix, self.firms, self.places, strict=True):
            row[place.start + term] = 1 / _divisors(firm.spreads)[term]
        return matrix

    @cached_property
    def gaps(self) -> Floats:
        """The Hessian of half the sum of the squared gaps."""
        hessian = np.zeros((self.size, self.size))
        for term in range(self.pooled_terms):
            slopes = self.slope_matrix(term)
            slopes = slopes[slopes.any(axis=1)]
            gaps = slopes - slopes.sum(axis=0) / max(len(slopes), 1)
            hessian += gaps.T @ gaps
        return hessian

    @cached_property
    def penalty(self) -> Floats:
        return RIDGE * np.eye(self.size) + self.pooling * self.gaps

    @cached_property
    def _firm_options(self) -> list[Integers]:
        return [firm.options for firm in self.firms]

    def within(self, markets: Integers, shifts: Floats | None = None) -> "EntryLikelihood":
        """Of these sorted markets alone, with the same parameters. `shifts` are as in `FirmDesign.within`."""
        data = replace(self.data, potential=self.data.potential[:, markets], entered=self.data.entered[:, markets])
        prior = self.log_prior if self.log_prior.shape[1] == 1 else self.log_prior[:, markets]
        firms = [firm.within(markets, shifts) for firm in self.firms]
        return replace(self, data=data, firms=firms, log_prior=prior, weights=self.weights[markets])

    def indices(self, parameters: Floats) -> Floats:
        indices = np.zeros((self.data.options, len(self.log_prior), self.data.markets))
        for firm, place in zip(self.firms, self.places, strict=True):
            for option, values in zip(firm.options, firm.indices(parameters[place]), strict=True):
                indices[option][:, firm.markets] = values
        return indices

    def by_market(self, parameters: Floats) -> Floats:
        """Each market's log-likelihood."""
        return log_sum_exp(self._kernel(parameters)[0] + self.log_prior)

    def evaluate(self, parameters: Floats, held: Floats | None = None) -> tuple[float, Floats, Floats]:
        """The penalised log-likelihood, the posterior, and P − a. With a posterior `held`, the M-step's."""
        by_type, errors = self._kernel(parameters)
        if held is None:
            total = log_sum_exp(by_type + self.log_prior)
            posterior = np.exp(by_type + self.log_prior - total)
        else:
            total = (held * by_type).sum(axis=0)
            posterior = held
        return float(self.weights @ total - parameters @ self.penalty @ parameters / 2), posterior, errors

    def _kernel(self, parameters: Floats) -> tuple[Floats, Floats]:
        return choice_kernel(self.indices(parameters), self.data.potential, self.data.entered, self._firm_options)

    def derivatives(self, posterior: Floats, errors: Floats) -> tuple[Floats, Floats, Floats]:
        """Markets' scores, the information if types were observed, and what their being latent takes from it."""
        by_type = np.zeros((self.size, *posterior.shape))
        complete = self.penalty.copy()
        counts = posterior * self.weights
        for firm, place in zip(self.firms, self.places, strict=True):
            surprise = errors[firm.options].take(firm.markets, axis=2)
            by_type[place][..., firm.markets] = firm.sums(-surprise)
            chances = surprise + self.data.entered[firm.options][:, None, firm.markets]
            own_counts = counts.take(firm.markets, axis=1)
            if len(firm.options) == 1:
                complete[place, place] += firm.moments(chances * (1 - chances) * own_counts)
            else:
                mean = firm.sums(chances)
                complete[place, place] += firm.moments(chances * own_counts) - _gram(mean * own_counts, mean)
        scores = np.einsum("klt,lt->kt", by_type, posterior)
        by_type -= scores[:, None]
        by_type *= np.sqrt(counts)
        return scores, complete, _gram(by_type, by_type)

    def maximise(
        self, parameters: Floats, held: Floats | None = None, tolerance: float = _TOLERANCE
    ) -> tuple[Floats, bool]:
        """Newton's steps where the likelihood is concave; elsewhere they lean towards EM's, which ascend."""
        value, posterior, errors = self.evaluate(parameters, held)
        for _ in range(_ITERATIONS):
            scores, information, missing = self.derivatives(posterior, errors)
            gradient = scores @ self.weights - self.penalty @ parameters
            if held is None:
                lost = linalg.eigh(missing, information, eigvals_only=True)[-1]
                information -= missing * (1 if lost < 0.999 else 0.9 / lost)
            step = np.linalg.solve(information, gradient)
            if step @ gradient < (tolerance if held is None else 1.0):
                return parameters + step, True
            step /= max(1, np.abs(step).max() / 2)
            trial = self.evaluate(parameters + step, held)
            while not trial[0] >= value - 1e-12 * abs(value):
                step /= 2
                trial = self.evaluate(parameters + step, held)
            parameters = parameters + step
            value, posterior, errors = trial
        return parameters, False


def _divisors(spreads: Floats) -> Floats:
    return np.where(spreads > 0, spreads, np.inf)


def _gram(left: Floats, right: Floats) -> Floats:
    return left.reshape(len(left), -1) @ right.reshape(len(right), -1).T
