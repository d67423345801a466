"""Array types, and seeds that do not depend on how work is divided."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]
Integers = NDArray[Any]
Booleans = NDArray[Any]
Coefficient = float | Floats


def generator(seed: int, *task: int | str) -> np.random.Generator:
    """The random stream of one task, such as ("bootstrap", 17), wherever and whenever it runs."""
    key = tuple(zlib.crc32(part.encode()) if isinstance(part, str) else int(part) for part in task)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def pair_numbers(first: Integers, second: Integers | None = None) -> Integers:
    """Number the distinct values, or pairs of values, from 0 in sorted order. `first` is not negative."""
    codes = first.astype(np.int64, copy=False)
    if second is not None:
        second = second - second.min(initial=0)
        codes = codes * (int(second.max(initial=0)) + 1) + second
    size = codes.max(initial=0) + 1
    if size > 16 * len(codes):
        return np.unique(codes, return_inverse=True)[1]
    used = np.zeros(size, dtype=bool)  # Several times faster than sorting.
    used[codes] = True
    return np.cumsum(used)[codes] - 1
