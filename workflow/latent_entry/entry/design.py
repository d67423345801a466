"""The linear map from coefficients to entry indices, its transpose and its Gram matrix."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from latent_entry.arrays import Floats, Integers
from latent_entry.entry.arrow import Arrow
from latent_entry.entry.data import EntryData

TILE = 256


class IndexDesign:
    """Indices b_t′γ_jℓ + effects, as options × types × markets.

    Coefficients are γ (equations × types × K) followed by the M common effects.
    """

    def __init__(self, data: EntryData, dtype: Any = np.float64) -> None:
        self.data = data
        self.dtype = dtype
        self.indicators = data.indicators
        self.basis: Floats = np.ascontiguousarray(data.basis, dtype=dtype)
        # An indicator of the market, such as its region, is looked up once and not once an option.
        shared = (data.effects == data.effects[:, :1]).all(axis=(1, 2))
        self.by_market = data.effects[shared, 0].astype(np.intp)
        self.by_cell = data.effects[~shared].astype(np.intp)
        self._market_sums = self._summing_matrix(self.by_market, np.arange(data.markets), data.markets)
        cells = np.flatnonzero(data.potential)
        self._cell_sums = self._summing_matrix(self.by_cell[:, data.potential], cells, data.potential.size)
        if data.groups is not None:
            self._members = sparse.csr_array((np.ones(data.options, dtype), (data.groups, np.arange(data.options))))

    def by_option(self, slopes: Floats) -> Floats:
        """Each option's coefficients, from those of the equations."""
        return slopes if self.data.groups is None else slopes[self.data.groups]

    def by_equation(self, values: Floats) -> Floats:
        """The transpose of `by_option`: sums over the first axis."""
        if self.data.groups is None:
            return values
        return (self._members @ values.reshape(len(values), -1)).reshape(self.data.equations, *values.shape[1:])

    def _summing_matrix(self, codes: Integers, cells: Integers, size: int) -> sparse.csr_array:
        places = codes.ravel().astype(np.int32), np.tile(cells, len(codes)).astype(np.int32)
        return sparse.csr_array((np.ones(codes.size, self.dtype), places), shape=(self.indicators, size))

    def offsets(self, effects: Floats) -> Floats:
        """Options × markets: the sum of each cell's common effects."""
        effects = effects.astype(self.dtype)
        total = effects.take(self.by_market, mode="wrap").sum(axis=0)
        for codes in self.by_cell:
            total = total + effects.take(codes, mode="wrap")
        return np.broadcast_to(total, self.data.potential.shape)

    def effect_sums(self, values: Floats) -> Floats:
        """The transpose of `offsets`, for values that are zero where an option is closed."""
        return self._cell_sums @ values.ravel() + self._market_sums @ values.sum(axis=0)

    def indices(self, slopes: Floats, effects: Floats) -> Floats:
        return expand(self.by_option(slopes), self.basis) + self.offsets(effects)[:, None]

    def transpose(self, values: Floats) -> Floats:
        """Σ over cells of value × ∂index/∂coefficients."""
        slopes = self.by_equation(contract(values, self.basis))
        return np.concatenate([slopes.ravel(), self.effect_sums(values.sum(axis=1))])

    def spread(self, values: Floats, markets: slice) -> Floats:
        """`transpose` market by market, as coefficients × markets, for `values` of those markets."""
        basis = self.basis[..., markets]
        length = values.shape[-1]
        slopes = self.by_equation(values[:, :, None] * (basis if basis.ndim == 2 else basis[:, None]))
        codes = self.data.effects[..., markets].astype(np.int64) * length + np.arange(length)
        totals = np.broadcast_to(values.sum(axis=1), codes.shape)
        effects = np.bincount(codes.ravel(), totals.ravel(), self.indicators * length)
        return np.vstack([slopes.reshape(-1, length), effects.reshape(-1, length)])

    @cached_property
    def _cells(self) -> list[tuple[Any, Floats, Integers]]:
        """For each equation: where its cells are among options × markets, and a row each of terms and indicators."""
        data = self.data
        basis = np.ascontiguousarray(self.basis.swapaxes(-1, -2))
        basis = np.broadcast_to(basis, (data.options, data.markets, data.terms))
        codes = np.ascontiguousarray(data.effects.transpose(1, 2, 0), dtype=np.int32)
        places: Sequence[Any] = range(data.options)
        if data.groups is not None:
            places = [np.nonzero(data.potential & (data.groups == group)[:, None]) for group in range(data.equations)]
        return [(place, basis[place], codes[place]) for place in places]

    def gram(self, weights: Floats, negligible: float = 0.0) -> Arrow:
        """Σ over cells of weight × the outer product of ∂index/∂coefficients.

        Fitted types leave most cells almost certain, so skipping `negligible` weights saves most of the work.
        """
        equations = self.data.equations
        types = weights.shape[1]
        terms = self.data.terms
        size = self.indicators
        count = len(self.data.effects)
        blocks = np.empty((equations, types, terms, terms))
        border = np.empty((equations, types, terms, size))
        corner = np.zeros(size * size)
        for number, (place, basis, cell_codes) in enumerate(self._cells):
            own = weights.transpose(0, 2, 1)[place].T
            kept = own > negligible
            for kind in range(types):
                cells = np.flatnonzero(kept[kind])
                root = np.sqrt(own[kind].take(cells)).astype(self.dtype, copy=False)
                scaled = basis.take(cells, axis=0)
                scaled *= root[:, None]
                blocks[number, kind] = scaled.T @ scaled
                codes = cell_codes.take(cells, axis=0).ravel()
                pointers = count * np.arange(len(cells) + 1, dtype=np.int32)
                indicators = sparse.csc_array((root.repeat(count), codes, pointers), shape=(size, len(cells)))
                border[number, kind] = (indicators @ scaled).T
            cells = np.flatnonzero(kept.any(axis=0))
            codes = cell_codes.take(cells, axis=0).T
            total = (own * kept).sum(axis=0).take(cells)
            pairs = (codes[:, None] * size + codes).ravel()
            corner += np.bincount(pairs, np.tile(total, count * count), size * size)
        cells = equations * types
        return Arrow(
            blocks.reshape(cells, terms, terms),
            border.reshape(cells, terms, size),
            corner.reshape(size, size),
        )

    def rank(self, types: int) -> int:
        """How many coefficients the potential entrants' indices can tell apart."""
        gram = self.gram(self.data.potential[:, None].astype(float))
        own = sum(_rank(block) for block in gram.blocks)
        return (types - 1) * own + _rank(gram.dense())


def expand(slopes: Floats, basis: Floats) -> Floats:
    """Options × types × markets from options × types × K: one product if the basis is shared."""
    if basis.ndim == 3:
        return slopes @ basis
    options, types, terms = slopes.shape
    return (slopes.reshape(options * types, terms) @ basis).reshape(options, types, -1)


def contract(values: Floats, basis: Floats) -> Floats:
    """The transpose of `expand`."""
    if basis.ndim == 3:
        return values @ basis.swapaxes(1, 2)
    options, types, markets = values.shape
    return (values.reshape(options * types, markets) @ basis.T).reshape(options, types, -1)


class Tiles:
    """`expand` and `contract` for one stretch of a basis, whose length is a multiple of TILE or below it.

    BLAS multiplies small matrices without first copying them, which makes these products twice as fast.
    """

    def __init__(self, basis: Floats) -> None:
        self._width = min(TILE, basis.shape[-1])
        self._shared = basis.ndim == 2
        self._columns = np.ascontiguousarray(self._tiled(basis))
        self._rows = np.ascontiguousarray(self._columns.swapaxes(-1, -2))

    def _tiled(self, values: Floats) -> Floats:
        """A view with tiles of markets as the first axis."""
        rows = (-1,) if self._shared else values.shape[:-1]
        tiles = values.reshape(*rows, values.shape[-1] // self._width, self._width)
        return tiles.transpose((1, 0, 2) if self._shared else (2, 0, 1, 3))

    def expand(self, slopes: Floats) -> Floats:
        indices = np.empty((*slopes.shape[:2], len(self._columns) * self._width), slopes.dtype)
        left = slopes.reshape(-1, slopes.shape[-1]) if self._shared else slopes
        np.matmul(left, self._columns, out=self._tiled(indices))
        return indices

    def contract(self, values: Floats) -> Floats:
        return (self._tiled(values) @ self._rows).sum(axis=0).reshape(*values.shape[:2], -1)


def _rank(gram: Floats) -> int:
    scale = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1))
    return int((np.linalg.eigvalsh(gram / scale / scale[:, None]) > 1e-11).sum())
