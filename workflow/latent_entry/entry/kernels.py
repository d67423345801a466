"""The mixture's likelihood and Gram matrix as compiled loops, which finish a tile of markets while it is in the cache.

Numba does not check bounds, so `fused` alone calls these, with arrays padded to whole tiles and blocks.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from latent_entry.arrays import Floats, Integers
from latent_entry.compiling import compiled
from latent_entry.entry import lanes
from latent_entry.entry.lanes import BYTES, ROWS, add_block, exp

TILE = 128  # markets
SUMS = 4  # of each effect's gradient, so that neighbouring markets with the same effect need not wait for each other
_SMALLEST_SHARE = 2e-22  # keeps denormal numbers, which are slow, out of the matrix product


def sweep(
    columns: Floats,
    rows: Floats,
    signs: Floats,
    market_codes: Integers,
    cell_codes: Integers,
    slopes: Floats,
    effects: Floats,
    prior: Floats,
    weights: Floats,
    likelihood: Floats,
    shares: Floats,
    errors: Floats,
    slope_gradient: Floats,
    effect_gradient: Floats,
) -> None:
    """Fill `likelihood` with L_t, `shares` with the posterior and `errors` with P − a, and add up the gradient.

    Markets are cut into tiles, which are the first axis of the data and the last but one from `prior` onwards.
    `prior` and `errors` may have one tile, which then serves all.
    `signs` is −1 for entry, 1 for staying out and 0 where closed. A row of `slopes` is an option and a type.
    """
    options = signs.shape[1]
    types = len(shares)
    number = signs.dtype.type
    width = BYTES // signs.itemsize
    cells = np.zeros((len(slopes), TILE), signs.dtype)
    tile_gradient = np.empty((len(slopes), rows.shape[2]), signs.dtype)
    by_market = np.empty(TILE, signs.dtype)
    by_option = np.empty(TILE, signs.dtype)
    for tile in range(len(signs)):
        basis = columns[tile]
        sign = signs[tile]
        prior_tile = tile % prior.shape[1]
        error_tile = tile % errors.shape[1]
        total = likelihood[tile]

        # The entry indices: the common effects, and then b_t′γ_jℓ.
        by_market[:] = 0
        for family in range(market_codes.shape[1]):
            for market in range(TILE):
                by_market[market] += effects[market_codes[tile, family, market]]
        for option in range(options):
            for market in range(TILE):
                by_option[market] = by_market[market]
            for family in range(cell_codes.shape[1]):
                for market in range(TILE):
                    by_option[market] += effects[cell_codes[tile, family, option, market]]
            for kind in range(types):
                for market in range(TILE):
                    cells[option * types + kind, market] = by_option[market]
        for market in range(0, TILE, width):
            for cell in range(0, len(cells), ROWS):
                add_block(cells, slopes, basis, cell, market)

        # A decision has probability 1 / (1 + e^(sign × index)), and Bayes' rule gives the posterior.
        total[:] = 0
        for kind in range(types):
            by_market[:] = 1
            for option in range(options):
                cell = option * types + kind
                for market in range(TILE):
                    direction = sign[option, market]
                    inverse = number(1) + abs(direction) * exp(direction * cells[cell, market])
                    by_market[market] *= inverse
                    errors[cell, error_tile, market] = direction - direction / inverse
            for market in range(TILE):
                shares[kind, tile, market] = prior[kind, prior_tile, market] / by_market[market]
                total[market] += shares[kind, tile, market]
        for kind in range(types):
            for market in range(TILE):
                share = shares[kind, tile, market] / total[market]
                shares[kind, tile, market] = max(share, number(_SMALLEST_SHARE))

        # The gradient sums weight × posterior × (P − a) × ∂index/∂coefficients.
        by_market[:] = 0
        for option in range(options):
            by_option[:] = 0
            for kind in range(types):
                cell = option * types + kind
                for market in range(TILE):
                    count = weights[tile, market] * shares[kind, tile, market]
                    cells[cell, market] = count * errors[cell, error_tile, market]
                    by_option[market] += cells[cell, market]
            for market in range(TILE):
                by_market[market] += by_option[market]
            for family in range(cell_codes.shape[1]):
                for market in range(TILE):
                    effect_gradient[cell_codes[tile, family, option, market], market % SUMS] += by_option[market]
        for family in range(market_codes.shape[1]):
            for market in range(TILE):
                effect_gradient[market_codes[tile, family, market], market % SUMS] += by_market[market]
        tile_gradient[:] = 0
        basis = rows[tile]
        for term in range(0, basis.shape[1], width):
            for cell in range(0, len(cells), ROWS):
                add_block(tile_gradient, cells, basis, cell, term)
        for cell in range(options * types):
            for term in range(basis.shape[1]):
                slope_gradient[cell, term] += tile_gradient[cell, term]


def gram(
    rows: Floats, codes: Integers, weights: Floats, negligible: float, blocks: Floats, border: Floats, corner: Floats
) -> None:
    """Add Σ weight × the outer product of ∂index/∂coefficients over the cells whose weight is not `negligible`.

    `rows` is markets × terms, `codes` options × markets × families, and `weights` options × types × markets.
    Only the lower triangles of `blocks` are complete.
    """
    options, types, markets = weights.shape
    terms = rows.shape[1]
    width = BYTES // rows.itemsize
    scaled = np.zeros((TILE, terms + width), rows.dtype)
    kept = np.empty(markets + 1, np.uint32)
    totals = np.empty(markets)
    for option in range(options):
        totals[:] = 0
        for kind in range(types):
            count = 0
            for market in range(markets):
                counts = weights[option, kind, market] > negligible
                totals[market] += counts * weights[option, kind, market]
                kept[count] = market
                count += counts
            for start in range(0, count, TILE):
                length = min(TILE, count - start)
                for place in range(length):
                    market = kept[start + place]
                    root = np.sqrt(weights[option, kind, market])
                    for term in range(terms):
                        scaled[place, term] = root * rows[market, term]
                    for family in range(codes.shape[2]):
                        code = codes[option, market, family]
                        for term in range(terms):
                            border[option, kind, code, term] += root * scaled[place, term]
                block = blocks[option, kind]
                for row in range(0, len(block), ROWS):
                    for term in range(0, min(row + ROWS, terms), width):
                        add_block(block, scaled.T, scaled[:length], row, term)
        for market in range(markets):
            if totals[market] > 0:
                for one in range(codes.shape[2]):
                    for other in range(codes.shape[2]):
                        corner[codes[option, market, one], codes[option, market, other]] += totals[market]


def in_precision(kernel: Callable[..., None], dtype: Any) -> Callable[..., None]:
    return compiled(kernel, np.dtype(dtype).name, uses=lanes)
