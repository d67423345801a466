"""Array types, and seeds that do not depend on how work is divided."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]
Integers = NDArray[Any]
Booleans = NDArray[Any]


def generator(seed: int, *task: int | str) -> np.random.Generator:
    """The random stream of one task, such as ("bootstrap", 17), wherever and whenever it runs."""
    key = tuple(zlib.crc32(part.encode()) if isinstance(part, str) else int(part) for part in task)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
