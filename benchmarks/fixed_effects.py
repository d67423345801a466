"""2SLS with many fixed effects, beside PyBLP: python benchmarks/fixed_effects.py [ROWS]

The data are simulated. A market has 100 products, and each product is sold in about ten markets, so a million rows
have 100,000 product effects and 10,000 market effects. Each program runs in a process of its own, from the same
data frame to the estimates. PyBLP absorbs to its default tolerance.
"""

import json
import resource
import subprocess
import sys
import time
import warnings

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

PER_MARKET = 100


def simulate(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    markets = np.arange(rows) // PER_MARKET
    market_count = rows // PER_MARKET
    # Each place on a market's shelf has products of its own, so that none appears twice in a market.
    choices = max(market_count // 10, 1)
    products = np.arange(rows) % PER_MARKET * choices + rng.integers(choices, size=rows)
    effects = rng.normal(size=PER_MARKET * choices)[products] + rng.normal(size=market_count)[markets]
    quality, wage, rent, shock = rng.normal(size=(4, rows))
    prices = np.exp(1 + 0.1 * (effects + wage + rent + shock))
    appeal = np.exp(0.5 * (effects + quality + shock) - prices - 3)
    shares = appeal / (1 + np.bincount(markets, appeal)[markets])
    columns = {"market_ids": markets, "product_ids": products, "shares": shares, "prices": prices, "quality": quality}
    return pd.DataFrame(columns | {"demand_instruments0": wage, "demand_instruments1": rent})


def with_latent_entry(data: pd.DataFrame) -> list[float]:
    import latent_entry as le

    model = le.Model(data, "prices + quality", "quality", fixed_effects="product_ids + market_ids")
    return model.fit("2sls", draws=0).coefficients.tolist()


def with_pyblp(data: pd.DataFrame) -> list[float]:
    import pyblp

    pyblp.options.verbose = False
    # For C(product_ids), PyBLP 1.3 asks for a square matrix of 75 GB. An interaction gives the same effects.
    data = data.assign(thousands=data["product_ids"] // 1000, units=data["product_ids"] % 1000)
    formulation = pyblp.Formulation("0 + prices + quality", absorb="C(thousands):C(units) + C(market_ids)")
    return pyblp.Problem(formulation, data).solve(method="1s").beta.ravel().tolist()


PROGRAMS = {"latent-entry": with_latent_entry, "PyBLP": with_pyblp}


def measure(program: str, rows: int) -> None:
    data = simulate(rows)
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
        coefficients = PROGRAMS[program](data)
    seconds = time.process_time() - start
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    print(json.dumps({"seconds": seconds, "gigabytes": gigabytes, "coefficients": coefficients}))


def run(rows: int = 1_000_000) -> None:
    from study import print_table

    measured = {}
    for program in PROGRAMS:
        command = [sys.executable, __file__, "--measure", program, str(rows)]
        measured[program] = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    table = []
    for program, result in measured.items():
        gap = np.abs(np.subtract(result["coefficients"], measured["PyBLP"]["coefficients"])).max()
        table.append((program, f"{result['seconds']:.1f}", f"{result['gigabytes']:.2f}", f"{gap:.0e}"))
    print_table(["Program", "CPU seconds", "Peak memory (GB)", "Largest gap to PyBLP's estimates"], table)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(sys.argv[2], int(sys.argv[3]))
    else:
        run(*map(int, sys.argv[1:]))
