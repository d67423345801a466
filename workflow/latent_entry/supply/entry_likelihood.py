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
class CostDesign:
    """A firm's parameters are its slopes on the payoff and the shifters, then a constant for each option and type."""

    regressors: Floats
    """Types × options × terms × markets: the payoff and the shifters, standardised, and a constant. They are zero
    where an option is closed."""
    places: Integers
    """Types × options × terms: the parameter of each regressor."""
    firm_options: list[Integers]
    spreads: Floats
    """Firms × slopes: the regressors' standard deviations, or zero for one that is left out."""

    @classmethod
    def of(cls, data: EntryData, payoffs: Floats, shifters: Floats) -> "CostDesign":
        """`payoffs` is options × types × markets, and `shifters` options × terms × (types ×) markets."""
        options, types, markets = payoffs.shape
        slopes = 1 + shifters.shape[1]
        regressors = np.empty((types, options, slopes + 1, markets))
        regressors[:, :, 0] = payoffs.swapaxes(0, 1)
        regressors[:, :, 1:-1] = shifters if shifters.ndim == 3 else np.moveaxis(shifters, 2, 0)
        regressors[:, :, -1] = 1
        np.copyto(regressors, 0, where=~data.potential[:, None])
        places = np.empty(regressors.shape[:3], dtype=int)
        spreads = []
        first = 0
        for own in data.firm_options:
            regressors[:, own, :-1], spread = _standardised(regressors[:, own, :-1], data.potential[own])
            places[:, own, :-1] = first + np.arange(slopes)
            places[:, own, -1] = first + slopes + np.arange(len(own) * types).reshape(len(own), types).T
            spreads.append(spread)
            first += slopes + len(own) * types
        return cls(regressors, places, data.firm_options, np.array(spreads))

    @cached_property
    def size(self) -> int:
        return int(self.places.max()) + 1

    @cached_property
    def loadings(self) -> Floats:
        """Types × (options × terms) × parameters, with a one for each regressor's parameter."""
        return np.eye(self.size)[self.places.reshape(len(self.places), -1)]

    def slope_matrix(self, term: int = 0) -> Floats:
        """Firms × parameters. It gives each firm's slope on a regressor in its own unit, or zero without one."""
        places = [self.places[0, own[0], term] for own in self.firm_options]
        return np.eye(self.size)[places] / _divisors(self.spreads[:, [term]])

    def indices(self, parameters: Floats) -> Floats:
        """Options × types × markets; zero where an option is closed."""
        return (parameters[self.places][:, :, None] @ self.regressors)[:, :, 0].swapaxes(0, 1)

    def weighted(self, values: Floats) -> Floats:
        """Types × (options × terms) × markets: the regressors times `values`, which are shaped like the indices."""
        products = self.regressors * values.swapaxes(0, 1)[:, :, None]
        return products.reshape(len(products), -1, products.shape[3])

    def moments(self, weights: Floats) -> Floats:
        """The parameters' Gram matrix within options, with `weights` that are shaped like the indices."""
        blocks = self.weighted(weights).reshape(self.regressors.shape) @ self.regressors.swapaxes(2, 3)
        cells = self.places[..., None] * self.size + self.places[:, :, None]
        return np.bincount(cells.ravel(), blocks.ravel(), self.size**2).reshape(self.size, self.size)

    def gathered(self, grams: Floats) -> Floats:
        """The parameters' Gram matrix from each type's of all its regressors."""
        return (self.loadings.swapaxes(1, 2) @ grams @ self.loadings).sum(axis=0)

    def within(self, markets: Integers, shifts: Floats | None = None) -> "CostDesign":
        """In these markets, with payoffs moved by `shifts` (options × types × them)."""
        regressors = self.regressors.take(markets, axis=3)
        if shifts is not None:
            for own, divisor in zip(self.firm_options, _divisors(self.spreads[:, 0]), strict=True):
                regressors[:, own, 0] += regressors[:, own, -1] * shifts[own].swapaxes(0, 1) / divisor
        return replace(self, regressors=regressors)

    def projection(self, values: Floats) -> Floats:
        """The least-squares coefficients of `values`, shaped like the indices, over the open options."""
        sums = np.bincount(self.places.ravel(), self.weighted(values).sum(axis=2).ravel())
        return np.linalg.lstsq(self.moments(np.ones(values.shape)), sums)[0]


def _standardised(values: Floats, open_: Booleans) -> tuple[Floats, Floats]:
    """One firm's regressors, centred by option and type and scaled to unit variance, and their spreads."""
    squares = np.einsum("lokm,lokm->k", values, values)
    counts = np.maximum(open_.sum(axis=1), 1)[:, None, None]
    centred = open_[:, None] * (values - values.sum(axis=3, keepdims=True) / counts)
    gram = (centred @ centred.swapaxes(2, 3)).sum(axis=(0, 1))
    kept = 1 + np.sort(independent_columns(gram[1:, 1:], squares[1:])[0])
    # The payoff counts only if it varies beyond the shifters and the constants.
    wider = np.append(0, kept)
    if len(independent_columns(gram[np.ix_(wider, wider)], squares[wider])[0]) > len(kept):
        kept = wider
    spreads = np.zeros(len(gram))
    spreads[kept] = np.sqrt(gram.diagonal()[kept] / (open_.sum() * len(values)))
    return centred / _divisors(spreads)[:, None], spreads


def _divisors(spreads: Floats) -> Floats:
    return np.where(spreads > 0, spreads, np.inf)


@dataclass(frozen=True)
class EntryLikelihood:
    """Less a ridge, and less `pooling` / 2 times the squared gaps between each firm's slope and their mean."""

    data: EntryData
    design: CostDesign
    log_prior: Floats
    weights: Floats
    pooling: float = 0.0
    pooled_terms: int = 1
    """How many of the leading regressors have their slopes pooled."""

    @cached_property
    def gaps(self) -> Floats:
        """The Hessian of half the sum of the squared gaps."""
        hessian = np.zeros((self.design.size, self.design.size))
        for term in range(self.pooled_terms):
            slopes = self.design.slope_matrix(term)
            slopes = slopes[slopes.any(axis=1)]
            gaps = slopes - slopes.sum(axis=0) / max(len(slopes), 1)
            hessian += gaps.T @ gaps
        return hessian

    @cached_property
    def penalty(self) -> Floats:
        return RIDGE * np.eye(self.design.size) + self.pooling * self.gaps

    @property
    def _binary(self) -> bool:
        """Whether each firm has one option, and there are few enough of them to multiply their odds."""
        return len(self.design.firm_options) == self.data.options < 1000

    def within(self, markets: Integers, shifts: Floats | None = None) -> "EntryLikelihood":
        """Of these markets alone, with the same parameters. `shifts` are as in `CostDesign.within`."""
        potential = self.data.potential.take(markets, axis=1)
        data = replace(self.data, potential=potential, entered=self.data.entered.take(markets, axis=1))
        prior = self.log_prior if self.log_prior.shape[1] == 1 else self.log_prior[:, markets]
        design = self.design.within(markets, shifts)
        return replace(self, data=data, design=design, log_prior=prior, weights=self.weights[markets])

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
        """As `choice_kernel`. With one option a firm it takes one exponential a cell and one log a type."""
        indices = self.design.indices(parameters)
        if not self._binary:
            return choice_kernel(indices, self.data.potential, self.data.entered, self.design.firm_options)
        signs, closed = self._signs
        against = indices * signs
        odds = np.exp(-np.abs(against))
        denominators = 1 + odds
        by_type = closed - np.maximum(against, 0).sum(axis=0) - np.log(denominators.prod(axis=0))
        return by_type, np.maximum(odds, against > 0) / denominators * signs

    @cached_property
    def _signs(self) -> tuple[Floats, Floats]:
        """−1 for entry, 1 for staying out and 0 where closed; and the ln 2 by which each closed cell is off."""
        potential = self.data.potential
        signs = potential * np.where(self.data.entered, -1.0, 1.0)
        return signs[:, None], np.log(2) * (~potential).sum(axis=0)

    def derivatives(self, posterior: Floats, errors: Floats) -> tuple[Floats, Floats, Floats]:
        """Markets' scores, the information if types were observed, and what their being latent takes from it."""
        design = self.design
        counts = posterior * self.weights
        chances = errors + self.data.entered[:, None]
        if self._binary:
            complete = design.moments(chances * (1 - chances) * counts)
        else:
            means = design.weighted(chances * np.sqrt(counts))
            firms = design.places[0, :, 0].repeat(design.places.shape[2])
            complete = design.moments(chances * counts) - design.gathered(_gram(means) * (firms[:, None] == firms))
        roots = np.sqrt(posterior)
        by_type = design.weighted(errors * -roots)
        scores = np.zeros((design.size, len(self.weights)))
        for loadings, own, root in zip(design.loadings, by_type, roots, strict=True):
            scores += loadings.T @ own * root
        weighted_scores = scores
        if (self.weights != 1).any():
            by_type *= np.sqrt(self.weights)
            weighted_scores = scores * np.sqrt(self.weights)
        return scores, complete + self.penalty, design.gathered(_gram(by_type)) - _gram(weighted_scores)

    def maximise(
        self, parameters: Floats, held: Floats | None = None, tolerance: float = _TOLERANCE
    ) -> tuple[Floats, bool]:
        """Newton's steps where the likelihood is concave; elsewhere they lean towards EM's, which ascend."""
        value, posterior, errors = self.evaluate(parameters, held)
        for _ in range(_ITERATIONS):
            scores, information, missing = self.derivatives(posterior, errors)
            gradient = scores @ self.weights - self.penalty @ parameters
            if held is None:
                lost = linalg.eigh(missing, information, eigvals_only=True, check_finite=False)[-1]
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


def _gram(rows: Floats) -> Floats:
    return rows @ rows.swapaxes(-1, -2)
