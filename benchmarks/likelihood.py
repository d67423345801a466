"""One evaluation of the likelihood and its gradient against its floor, in NumPy and compiled."""

import time
from functools import partial

import numpy as np
from study import Study, print_table

from latent_entry.entry.em import descend
from latent_entry.entry.fused import FusedMixture
from latent_entry.entry.mixture import Mixture

REPEATS = 300


def milliseconds(study: Study, types: int) -> tuple[float, ...]:
    """Medians of interleaved calls at a fitted point: the floor, then both precisions in NumPy and compiled."""
    double, single = (Mixture(study.entry, types, study.ridge, dtype) for dtype in (np.float64, np.float32))
    point = descend(single, 0.3 * np.random.default_rng(0).normal(size=single.size)).parameters
    basis = np.ascontiguousarray(study.entry.basis.T)
    slopes = np.ascontiguousarray(double.unpack(point).slopes.reshape(-1, study.entry.terms).T)
    cells = np.empty((len(basis), slopes.shape[1]))

    def floor() -> None:
        """Both matrix products, one exp and one log over the same cells, with nothing allocated."""
        np.matmul(basis, slopes, out=cells)
        np.log(np.exp(cells, out=cells), out=cells)
        basis.T @ cells

    models = double, single, FusedMixture(double), FusedMixture(single)
    calls = floor, *(partial(model.evaluate, point) for model in models)
    times = np.empty((REPEATS, len(calls)))
    for repeat, place in np.ndindex(times.shape):
        calls[place]()  # A descent calls it again and again, so its arrays are in cache.
        start = time.perf_counter()
        calls[place]()
        times[repeat, place] = time.perf_counter() - start
    return tuple(1000 * np.median(times, axis=0))


def run(study: Study) -> None:
    rows = []
    for types in study.config["entry"]["types"]:
        rows.append((types, *(f"{taken:.2f}" for taken in milliseconds(study, types))))
    print_table(["L", "Floor (ms)", "NumPy, double", "NumPy, single", "Compiled, double", "Compiled, single"], rows)
