"""A mixture's objective and preconditioner through the compiled `kernels`, for the descents of large samples."""

from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from latent_entry.arrays import Floats
from latent_entry.entry import kernels
from latent_entry.entry.arrow import Arrow
from latent_entry.entry.design import IndexDesign
from latent_entry.entry.kernels import TILE
from latent_entry.entry.lanes import BYTES, ROWS
from latent_entry.entry.mixture import Mixture

_MARGIN = 25  # in logs, between a market's likelihood and the overflow of any type's


class _TiledData:
    """A design's data as the kernels read them. The markets that fill the last tile have no open option."""

    def __init__(self, design: IndexDesign) -> None:
        data = design.data
        self.columns = _tile_by_tile(design.basis, design.dtype)
        padded_terms = _round_up(data.terms, BYTES // design.basis.itemsize)
        self.rows = _aligned_zeros((len(self.columns), TILE, padded_terms), design.dtype)
        self.rows[..., : data.terms] = self.columns.swapaxes(1, 2)
        self.signs = _tile_by_tile(data.potential * np.where(data.entered, -1, 1), design.dtype)
        self.market_codes = _tile_by_tile(design.by_market, np.uint32)
        self.cell_codes = _tile_by_tile(design.by_cell, np.uint32)
        self.codes = np.ascontiguousarray(data.effects.transpose(1, 2, 0), dtype=np.uint32)


# A model's copies with other weights or penalties share its design.
_TILED: WeakKeyDictionary[IndexDesign, _TiledData] = WeakKeyDictionary()


class FusedMixture:
    """Gives what `Mixture` gives, up to rounding, when each firm has one option and all share the basis."""

    def __init__(self, model: Mixture) -> None:
        if model.design not in _TILED:
            _TILED[model.design] = _TiledData(model.design)
        self._model = model
        self._data = _TILED[model.design]
        self._weights = _in_tiles(model.weights, model.dtype)
        self._least_likelihood = np.exp(_MARGIN) / np.finfo(model.dtype).max
        self._cells = model.data.options * model.types
        # The last sweep's results.
        self._likelihood = np.empty_like(self._weights)
        self._shares = np.empty((model.types, *self._weights.shape), model.dtype)

    def evaluate(self, parameters: Floats) -> tuple[float, Floats]:
        model = self._model
        prior = np.exp(model.log_type_probabilities(parameters))
        of_indices = self._sweep(parameters, prior, np.empty((self._cells, 1, TILE), model.dtype))
        if of_indices is None:
            return model.evaluate(parameters)
        gradient = model.penalty_gradient(parameters)
        log_likelihood = (model.weights * np.log(self._by_market(self._likelihood))).sum(dtype=float)
        objective = float(gradient @ parameters / 2 - log_likelihood)
        of_logits = model.prior_gradient(prior, self._by_market(self._shares) * model.weights)
        return objective, gradient + np.concatenate([of_indices, of_logits])

    def preconditioner(
        self, parameters: Floats, posterior: Floats | None = None, negligible: float = 0.0
    ) -> Callable[[Floats], Floats]:
        model = self._model
        tiled_errors = np.empty((self._cells, *self._weights.shape), model.dtype)
        if self._sweep(parameters, np.exp(model.log_type_probabilities(parameters)), tiled_errors) is None:
            return model.preconditioner(parameters, posterior, negligible)
        weights = np.abs(self._by_market(tiled_errors)).reshape(model.data.options, model.types, -1)
        weights *= 1 - weights
        weights *= (self._by_market(self._shares) if posterior is None else posterior) * model.weights
        return model.inverse_curvature(parameters, self._gram(weights, negligible), negligible)

    def _sweep(self, parameters: Floats, prior: Floats, errors: Floats) -> Floats | None:
        """The gradient in the indices' coefficients. None if a market is so unlikely that only logs keep its digits."""
        model = self._model
        data = self._data
        terms = model.data.terms
        parts = model.unpack(parameters)
        slopes = np.zeros((_round_up(self._cells, ROWS), terms), model.dtype)
        slopes[: self._cells] = model.design.by_option(parts.slopes).reshape(self._cells, terms)
        slope_gradient = np.zeros((self._cells, data.rows.shape[2]))
        effect_gradient = np.zeros((len(parts.effects), kernels.SUMS))
        kernels.in_precision(kernels.sweep, model.dtype)(
            data.columns,
            data.rows,
            data.signs,
            data.market_codes,
            data.cell_codes,
            slopes,
            parts.effects.astype(model.dtype),
            _in_tiles(prior.repeat(TILE, axis=1) if prior.shape[1] == 1 else prior, model.dtype, fill=1),
            self._weights,
            self._likelihood,
            self._shares,
            errors,
            slope_gradient,
            effect_gradient,
        )
        if not self._likelihood.min() > self._least_likelihood:
            return None
        of_slopes = model.design.by_equation(slope_gradient[:, :terms].reshape(-1, model.types, terms))
        return np.concatenate([of_slopes.ravel(), effect_gradient.sum(axis=1)])

    def _gram(self, weights: Floats, negligible: float) -> Arrow:
        """As `IndexDesign.gram`."""
        model = self._model
        design = model.design
        terms = model.data.terms
        rows = self._data.rows.reshape(-1, self._data.rows.shape[2])
        padded = rows.shape[1]
        blocks = np.zeros((*weights.shape[:2], _round_up(terms, ROWS), padded), model.dtype)
        border = np.zeros((*weights.shape[:2], design.indicators, padded), model.dtype)
        corner = np.zeros((design.indicators, design.indicators))
        add_gram = kernels.in_precision(kernels.gram, model.dtype)
        add_gram(rows, self._data.codes, weights, negligible, blocks, border, corner)
        lower = np.tril(design.by_equation(blocks[..., :terms, :terms])).astype(float).reshape(-1, terms, terms)
        border = design.by_equation(border[..., :terms]).swapaxes(2, 3).astype(float, order="C")
        border = border.reshape(len(lower), terms, design.indicators)
        return Arrow(lower + np.tril(lower, -1).swapaxes(1, 2), border, corner)

    def _by_market(self, values: Floats) -> Floats:
        """Undoes `_in_tiles`."""
        return values.reshape(*values.shape[:-2], -1)[..., : self._model.data.markets]


def _round_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple


def _in_tiles(values: Floats, dtype: Any, fill: int = 0) -> Floats:
    """… × tiles × TILE from … × markets."""
    *others, markets = values.shape
    padded = np.full((*others, _round_up(markets, TILE)), fill, dtype)
    padded[..., :markets] = values
    return padded.reshape(*others, padded.shape[-1] // TILE, TILE)


def _tile_by_tile(values: Floats, dtype: Any) -> Floats:
    """Tiles × … × TILE, so that all of a tile's values lie together."""
    tiles = np.moveaxis(_in_tiles(values, dtype), -2, 0)
    aligned = _aligned_zeros(tiles.shape, dtype)
    aligned[:] = tiles
    return aligned


def _aligned_zeros(shape: tuple[int, ...], dtype: Any) -> Floats:
    """An array that starts on a cache line, so that no block of it straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory = np.zeros(size + BYTES, np.uint8)
    start = -memory.ctypes.data % BYTES
    return memory[start : start + size].view(dtype).reshape(shape)
