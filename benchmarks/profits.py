"""Expected profits with 30 firms, against an earlier commit: python benchmarks/profits.py [COMMIT]

The solvers get the same 40 markets and the same draws of rivals, so their values should agree. The last rows time
`CostResults.expected_profits` on 200 markets, after each version's own fit.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

ROOT, RELEASE = Path(__file__).resolve().parents[1], "f8cd2a0"
FIRMS, MARKETS, REPEATS = 30, 40, 2
CASES = [(0.15, 0.6, 1), (0.4, 0.6, 1), (0.8, 0.6, 1), (0.4, 0.0, 1), (0.4, 0.6, 3)]  # entry rate, σ, nests
NESTINGS = (0.0, 0.5)


def through_the_interface(sigma: float) -> list[float]:
    """The CPU seconds, then some of the values."""
    import latent_entry as le

    rng, markets = np.random.default_rng(0), np.repeat(np.arange(200), FIRMS)
    strong = (rng.random(200) < 0.5)[markets]
    quality, wage, price_shock, demand_shock = rng.normal(size=(4, len(markets)))
    offered = (quality - wage) / 2 + strong - 0.5 + rng.logistic(size=len(markets)) > 0
    prices = 2 + 0.3 * wage + 0.1 * quality + 0.05 * price_shock
    appeal = np.exp((-1 + (quality + strong) / 2 - 1.5 * prices + 0.1 * demand_shock) / (1 - sigma)) * offered
    total = np.bincount(markets, appeal)[markets]
    data = pd.DataFrame({"market_ids": markets, "firm_ids": np.tile(range(FIRMS), 200), "q": quality, "w": wage})
    data["shares"], data["prices"] = appeal / (total + total**sigma), np.where(offered, prices, np.nan)
    data = data.assign(nesting_ids=1) if sigma else data
    with warnings.catch_warnings(action="ignore"):
        model = le.Model(data, "prices + q", "q + w", instruments="w + rivals(q) + rivals(w)", effort=0.02)
        costs, start = model.fit("mixture", draws=0).costs("w"), time.process_time()
        values = costs.expected_profits()["expected_profit"]
    return [time.process_time() - start, *values[: FIRMS * MARKETS]]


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
    np.save(path, rows + [through_the_interface(sigma) for sigma in NESTINGS])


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
    cases = CASES + [("0.5, interface", sigma, 1) for sigma in NESTINGS]
    print_table(
        ["Entry rate", "σ", "Nests", f"{commit} (CPU s)", "Now (CPU s)", "Ratio", "Largest relative gap"],
        [
            (*case, f"{old:.2f}", f"{new:.2f}", f"{old / new:.1f}", f"{gap:.0e}")
            for case, old, new, gap in zip(cases, then[:, 0], now[:, 0], gaps, strict=True)
        ],
    )


if __name__ == "__main__":
    measure(sys.argv[2]) if sys.argv[1:2] == ["--measure"] else run(*sys.argv[1:])
