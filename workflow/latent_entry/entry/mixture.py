"""The penalised likelihood of the finite-mixture logit."""

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.entry.arrow import Arrow, ArrowSolver, positive_inverse
from latent_entry.entry.choices import binary_kernel, choice_kernel, log_choice_probabilities, log_sum_exp
from latent_entry.entry.data import EntryData
from latent_entry.entry.design import TILE, IndexDesign, Tiles

_BLOCK_BYTES = 600_000  # of indices handled at a time, so that every pass over them stays in cache


@dataclass(frozen=True)
class Coefficients:
    """ψ in parts."""

    slopes: Floats
    """γ: equations × types × K."""
    effects: Floats
    logits: Floats
    """c: types × (1 + S), log odds of each type on a constant and the state."""

    def vector(self) -> Floats:
        return np.concatenate([self.slopes.ravel(), self.effects, (self.logits[1:] - self.logits[0]).ravel()])

    def relabelled(self, order: Integers) -> "Coefficients":
        return Coefficients(self.slopes[:, order], self.effects, self.logits[order])


@dataclass(frozen=True)
class _Block:
    markets: slice
    basis: Tiles
    signs: Floats
    closed: Floats


def search_precision(ridge: float) -> Any:
    """Without a ridge, coefficients grow beyond what single precision resolves."""
    return np.float32 if ridge >= 1e-4 else np.float64


class Mixture:
    """−ln L(ψ) + (ridge / 2) × the squares of all coefficients but the type probabilities' constants.

    `dtype` float32 doubles the speed and leaves errors near 1e-3, enough to rank candidates in a search.
    `compiled` lets descents use the compiled kernels, which round differently.
    """

    def __init__(
        self, data: EntryData, types: int, ridge: float, dtype: Any = np.float64, *, compiled: bool = True
    ) -> None:
        self.data = data
        self.types = types
        self.ridge = ridge
        self.dtype = dtype
        self.compiled = compiled
        self.design = IndexDesign(data, dtype)
        self.weights: Floats = np.ones(data.markets, dtype)
        self.state = np.ones((1, data.markets))
        if data.state is not None:
            self.state = np.vstack([self.state, data.state])
        self._firm_options = data.firm_options
        self._slopes = data.equations * types * data.terms
        self._linear = self._slopes + self.design.indicators
        self.size = self._linear + (types - 1) * len(self.state)
        self._blocks = list(self._split())
        # Below this a market's likelihood may have lost digits to overflow in `binary_kernel`.
        self._safe = 25 + np.log(2) * data.options - float(np.log(np.finfo(dtype).max))

    def _split(self) -> Iterator[_Block]:
        data = self.data
        basis = self.design.basis
        signs = (data.potential * np.where(data.entered, -1, 1)).astype(self.dtype)
        closed = (np.log(2) * (~data.potential).sum(axis=0)).astype(self.dtype)
        length = TILE * max(1, _BLOCK_BYTES // (TILE * data.options * self.types * basis.itemsize))
        whole = data.markets // TILE * TILE
        edges = sorted({*range(0, whole, length), whole, data.markets})
        for start, stop in pairwise(edges):
            part = slice(start, stop)
            yield _Block(part, Tiles(basis[..., part]), signs[:, None, part].copy(), closed[part])

    def but(self, *, ridge: float | None = None, weights: Floats | None = None) -> Self:
        """The same model with another ridge or with weights on the markets, at no set-up cost."""
        other = copy.copy(self)
        other.ridge = self.ridge if ridge is None else ridge
        other.weights = self.weights if weights is None else weights.astype(self.dtype)
        return other

    def unpack(self, parameters: Floats, types: int | None = None) -> Coefficients:
        """`types` is for parameters of the same model with another number of types."""
        shape = self.data.equations, types or self.types, self.data.terms
        slopes = shape[0] * shape[1] * shape[2]
        linear = slopes + self.design.indicators
        logits = np.zeros((shape[1], len(self.state)))
        logits.ravel()[len(self.state) :] = parameters[linear:]
        return Coefficients(parameters[:slopes].reshape(shape), parameters[slopes:linear], logits)

    def penalty_gradient(self, parameters: Floats) -> Floats:
        gradient = self.ridge * parameters
        logits = gradient[self._linear :].reshape(self.types - 1, len(self.state))
        # Centred over types, so that the penalty does not depend on which type is the reference.
        logits -= logits.sum(axis=0) / self.types
        logits[:, 0] = 0
        return gradient

    def penalty_matrix(self) -> Floats:
        """The penalty's Hessian."""
        matrix = np.diag(np.full(self.size, float(self.ridge)))
        for place in range(self._linear, self.size):
            matrix[place] = self.penalty_gradient(np.eye(1, self.size, place)[0])
        return matrix

    def log_type_probabilities(self, parameters: Floats) -> Floats:
        """ln f_ℓ: types × 1, or types × markets if they depend on a state."""
        logits = self.unpack(parameters).logits
        scores = logits if self.data.state is None else logits @ self.state
        return scores - log_sum_exp(scores)

    def type_probabilities(self, parameters: Floats) -> Floats:
        """f_ℓ, averaged over markets if they depend on a state."""
        return np.exp(self.log_type_probabilities(parameters)).mean(axis=1)

    def occupied(self, parameters: Floats) -> Booleans:
        """The types that hold at least half a market. A fit with more types than the data need empties the rest."""
        return self.type_probabilities(parameters) * self.data.markets >= 0.5

    def indices(self, parameters: Floats) -> Floats:
        parts = self.unpack(parameters)
        return self.design.indices(parts.slopes.astype(self.dtype), parts.effects)

    def log_propensities(self, parameters: Floats) -> Floats:
        """ln P_jℓ as products × types × markets. A product's score sums over the portfolios that hold it."""
        logs = log_choice_probabilities(self.indices(parameters), self.data.potential, self._firm_options)[0]
        if self.data.portfolios is None:
            return logs
        return np.array([log_sum_exp(logs[holders]) for holders in self.data.portfolios.T])

    def log_propensities_at(self, parameters: Floats, products: Integers, markets: Integers) -> Floats:
        """ln P_jℓ as types × rows, for rows of potential entrants."""
        if self.data.firms is not None:
            return self.log_propensities(parameters)[products, :, markets].T
        indices = np.ascontiguousarray(self.indices(parameters)[products, :, markets].T)
        return np.minimum(indices, 0) - np.log1p(np.exp(-np.abs(indices)))

    def _sweep(self, parameters: Floats, posterior: Floats | None) -> Iterator[tuple[_Block, Floats, Floats, Floats]]:
        """By block of markets: ln L_t, the posterior type probabilities, and P − a by type.

        With a given `posterior`, ln L_t is the expected complete-data log-likelihood instead.
        """
        parts = self.unpack(parameters)
        data = self.data
        slopes = self.design.by_option(parts.slopes.astype(self.dtype))
        offsets = self.design.offsets(parts.effects)[:, None]
        log_prior = self.log_type_probabilities(parameters).astype(self.dtype)
        # The fast kernel is for one option a firm. Where it overflows, the block is done again with the other.
        attempts = (True, False) if data.firms is None else (False,)
        for block in self._blocks:
            part = block.markets
            prior = log_prior if data.state is None else log_prior[:, part]
            for fast in attempts:
                indices = block.basis.expand(slopes)
                indices += offsets[..., part]
                if fast:
                    with np.errstate(over="ignore"):
                        joint, errors = binary_kernel(indices, block.signs, block.closed)
                else:
                    potential = data.potential[:, part]
                    joint, errors = choice_kernel(indices, potential, data.entered[:, part], self._firm_options)
                joint += prior
                top = joint.max(axis=0)
                accurate = top.min() > self._safe if posterior is None else np.isfinite(joint.min())
                if accurate:
                    break
            if posterior is None:
                joint -= top
                # The floor keeps denormal numbers, which are slow, out of the matrix product.
                shares = np.exp(np.maximum(joint, -50, out=joint), out=joint)
                total = shares.sum(axis=0)
                shares /= total
                yield block, top + np.log(total), shares, errors
            else:
                shares = posterior[:, part].astype(self.dtype)
                yield block, (shares * joint).sum(axis=0), shares, errors

    def evaluate(self, parameters: Floats, posterior: Floats | None = None) -> tuple[float, Floats]:
        """The objective and its gradient; with `posterior`, those of the M-step."""
        data = self.data
        gradient = self.penalty_gradient(parameters)
        objective = float(gradient @ parameters) / 2
        slopes = gradient[: self._slopes].reshape(data.equations, self.types, data.terms)
        by_cell = np.empty(data.potential.shape, self.dtype)
        counts = np.empty((self.types, data.markets), self.dtype)
        for block, log_likelihood, shares, errors in self._sweep(parameters, posterior):
            weights = self.weights[block.markets]
            objective -= float((weights * log_likelihood).sum(dtype=float))
            np.multiply(shares, weights, out=counts[:, block.markets])
            errors *= counts[:, block.markets]
            slopes += self.design.by_equation(block.basis.contract(errors))
            errors.sum(axis=1, out=by_cell[:, block.markets])
        gradient[self._slopes : self._linear] += self.design.effect_sums(by_cell)
        gradient[self._linear :] += self.prior_gradient(np.exp(self.log_type_probabilities(parameters)), counts)
        return objective, gradient

    def prior_gradient(self, prior: Floats, counts: Floats) -> Floats:
        """Of −Σ_t w_t ln L_t in the types' log odds, from f_ℓ and from the posterior times the markets' weights."""
        if self.data.state is None:
            totals = counts.sum(axis=1, dtype=float)
            return (prior[:, 0] * totals.sum() - totals)[1:]
        return ((prior * self.weights - counts)[1:] @ self.state.T).ravel()

    def log_likelihood(self, parameters: Floats) -> float:
        return -self.but(ridge=0).evaluate(parameters)[0]

    def posterior(self, parameters: Floats) -> Floats:
        """The E-step: Pr(type | a_t, x_t) as types × markets."""
        return np.hstack([shares for _, _, shares, _ in self._sweep(parameters, None)])

    def market_log_likelihoods(self, parameters: Floats) -> Floats:
        """ln L_t, whatever the market's weight."""
        return np.concatenate([values for _, values, _, _ in self._sweep(parameters, None)], dtype=float)

    def residuals(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The posterior, and P − a as options × types × markets, which is zero where an option is closed."""
        _, _, shares, errors = zip(*self._sweep(parameters, None), strict=True)
        return np.hstack(shares), np.concatenate(errors, axis=-1)

    def score_sum(self, parameters: Floats) -> Callable[[Floats], Floats]:
        """Σ_t w_t ∂ln L_t/∂ψ as a function of w, with the work that does not depend on w done once."""
        shares, errors = self.residuals(parameters)
        errors *= -shares
        surprise = (shares - np.exp(self.log_type_probabilities(parameters)))[1:]

        def weighted_sum(weights: Floats) -> Floats:
            of_indices = self.design.transpose(errors * weights)
            of_logits = (surprise * weights) @ self.state.T
            return np.concatenate([of_indices, of_logits.ravel()])

        return weighted_sum

    def scores(self, parameters: Floats) -> Iterator[Floats]:
        """∂ln L_t/∂ψ as parameters × markets, a block of markets at a time."""
        prior = np.broadcast_to(np.exp(self.log_type_probabilities(parameters)), (self.types, self.data.markets))
        for block, _, shares, errors in self._sweep(parameters, None):
            errors *= -shares
            surprise = shares - prior[:, block.markets]
            for start in range(0, shares.shape[1], 1024):
                inner = slice(start, min(start + 1024, shares.shape[1]))
                part = slice(block.markets.start + inner.start, block.markets.start + inner.stop)
                logits = (surprise[1:, None, inner] * self.state[:, part]).reshape(-1, inner.stop - start)
                yield np.vstack([self.design.spread(errors[..., inner], part), logits])

    def preconditioner(
        self, parameters: Floats, posterior: Floats | None = None, negligible: float = 0.0
    ) -> Callable[[Floats], Floats]:
        """Multiplication by the inverse of the complete-data Hessian, which is the M-step's own matrix.

        It leaves out the cross terms between one firm's portfolios, so it is exact with one product a firm.
        """
        weights = np.empty((self.data.options, self.types, self.data.markets), self.dtype)
        for block, _, shares, errors in self._sweep(parameters, None):
            part = block.markets
            np.abs(errors, out=errors)
            shares = shares if posterior is None else posterior[:, part]
            np.multiply(errors * (1 - errors), shares * self.weights[part], out=weights[..., part])
        return self.inverse_curvature(parameters, self.design.gram(weights, negligible), negligible)

    def inverse_curvature(self, parameters: Floats, gram: Arrow, negligible: float) -> Callable[[Floats], Floats]:
        """The `preconditioner`, given the curvature in the indices' coefficients."""
        linear = self._penalised_solver(gram, negligible)
        logits = positive_inverse(self.prior_curvature(parameters), self.ridge)
        return lambda vector: np.concatenate([linear(vector[: self._linear]), logits @ vector[self._linear :]])

    def _penalised_solver(self, gram: Arrow, negligible: float) -> ArrowSolver:
        return ArrowSolver(gram, max(self.ridge, negligible))

    def prior_curvature(self, parameters: Floats) -> Floats:
        """The Hessian of −Σ_t w_t ln f_ℓ(x_t) in the types' log odds, which is the same for every ℓ."""
        prior = np.exp(self.log_type_probabilities(parameters))[1:]
        spread = np.eye(self.types - 1)[..., None] * prior - prior[:, None] * prior
        if self.data.state is None:
            hessian = spread[..., 0] * self.weights.sum()
        else:
            hessian = np.einsum("abt,st,rt->asbr", spread * self.weights, self.state, self.state, optimize=True)
        free = self.size - self._linear
        return hessian.reshape(free, free)

    def ordered(self, parameters: Floats) -> Floats:
        """The same fit with types labelled by falling probability."""
        order = np.argsort(-self.type_probabilities(parameters), kind="stable")
        return self.unpack(parameters).relabelled(order).vector()

    def parameter_count(self) -> int:
        return self.design.rank(self.types) + (self.types - 1) * int(np.linalg.matrix_rank(self.state))
