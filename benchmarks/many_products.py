"""Bias and coverage with 240 simulated products that share coefficients: python benchmarks/many_products.py [count]"""

import sys
from functools import partial

from latent_entry.montecarlo.harness import Design, run_replications
from latent_entry.simulation.general.designs import many_products

DESIGN = Design(
    lambda markets, _: partial(many_products, markets),
    {"demand": "prices + quality", "entry": "quality + wage + rent", "instruments": "wage", "groups": "segment"},
    {method: {"method": method} for method in ("2sls", "heckman", "pooled")},
    stream="extensions",
)

if __name__ == "__main__":
    numbers = range(int(sys.argv[1]) if len(sys.argv) > 1 else 30)
    found = run_replications("many_products", DESIGN, numbers, markets=100, draws=100, seed=0)
    errors = found["estimate"] - found["truth"]
    table = found.assign(error=errors, covered=errors.abs() < 1.96 * found["std_error"]).groupby(["model", "term"])
    statistics = {"bias": ("error", "mean"), "its_error": ("error", "sem"), "std_dev": ("error", "std")}
    statistics |= {"std_error": ("std_error", "mean"), "coverage": ("covered", "mean"), "failed": ("problem", "count")}
    print(f"Simulated, {len(numbers)} replications", table.agg(**statistics).round(3).to_string(), sep="\n")
