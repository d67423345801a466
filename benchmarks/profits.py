"""Expected profits with 30 firms, against an earlier commit: python benchmarks/profits.py [COMMIT]

Both versions get the same 40 markets and the same draws of rivals, so their values should agree.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT, RELEASE = Path(__file__).resolve().parents[1], "f8cd2a0"
FIRMS, MARKETS, REPEATS = 30, 40, 2
CASES = [(0.15, 0.6, 1), (0.4, 0.6, 1), (0.8, 0.6, 1), (0.4, 0.0, 1), (0.4, 0.6, 3)]  # entry rate, σ, nests


def measure(path: str) -> None:
    """With whichever version is on the path: the CPU seconds of each case, then its values."""
    from latent_entry.supply.profits import PricingGame, expected_profits

    rows, shape = [], (FIRMS, MARKETS)
    for rate, sigma, nests in CASES:
        rng = np.random.default_rng(0)
        primitives = rng.normal(-1, 0.7, shape), rng.uniform(0.5, 1.5, shape), np.ones(shape, dtype=bool)
        game = PricingGame(*primitives, -1.0, sigma, np.arange(FIRMS) % nests if nests > 1 else None)
        chances, start = rng.beta(4 * rate, 4 * (1 - rate), shape), time.process_time()
        values = expected_profits(game, chances, rng).values
        rows.append([time.process_time() - start, *values.ravel()])
    np.save(path, rows)


def run(commit: str = RELEASE) -> None:
    from study import print_table

    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit, "workflow"], cwd=ROOT, check=True, capture_output=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        path, found = f"{folder}/found.npy", []
        for root in (folder, ROOT) * REPEATS:
            environment = os.environ | {"PYTHONPATH": f"{root}/workflow", "OPENBLAS_NUM_THREADS": "1"}
            subprocess.run([sys.executable, __file__, "--measure", path], env=environment, check=True)
            found.append(np.load(path))
    then, now = (np.min(found[first::2], axis=0) for first in (0, 1))
    gaps = np.abs(now / then - 1)[:, 1:].max(axis=1)
    print_table(
        ["Entry rate", "σ", "Nests", f"{commit} (CPU s)", "Now (CPU s)", "Ratio", "Largest relative gap"],
        [
            (*case, f"{old:.2f}", f"{new:.2f}", f"{old / new:.1f}", f"{gap:.0e}")
            for case, old, new, gap in zip(CASES, then[:, 0], now[:, 0], gaps, strict=True)
        ],
    )


if __name__ == "__main__":
    measure(sys.argv[2]) if sys.argv[1:2] == ["--measure"] else run(*sys.argv[1:])
