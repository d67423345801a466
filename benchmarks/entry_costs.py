"""Entry costs on fresh simulated industries of the default size: python benchmarks/entry_costs.py SEED ...

The pooled mixture has the true number of types and fixed penalties, which saves its validation.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from study import print_table
from threadpoolctl import threadpool_limits

import latent_entry as le
from latent_entry.industries.airlines import specification
from latent_entry.industries.airlines.frame import build_frame
from latent_entry.pipeline.settings import quarters
from latent_entry.simulation.airline.industry import simulate_industry
from latent_entry.simulation.airline.outcomes import true_values
from latent_entry.simulation.airline.parameters import AIRLINES

CONFIG = yaml.safe_load((Path(__file__).parents[1] / "config.yaml").read_text(encoding="utf-8"))
TRUTHS = {
    "sigma_eta": "sigma_eta",
    "mean_fixed_cost": "potential_mean_fixed_cost",
    "unobservables": "potential_unobservables",
}


def errors(seed: int) -> pd.DataFrame:
    size = CONFIG["sample"]["metros"], CONFIG["simulation"]["pairs"]
    industry = simulate_industry([*AIRLINES, "Others"], quarters(CONFIG["sample"]), *size, seed)
    outcome, formulas = industry.outcome, specification.formulas(CONFIG)
    frame = build_frame(outcome.panel.markets, outcome.panel.entrants, outcome.products)
    fit = le.Model(frame, **specification.arguments(CONFIG)).fit("pooled", types=3, common=0.3, deviation=10, draws=0)
    costs, start = fit.costs(formulas["costs"]), time.process_time()
    firms = costs.entry_costs(**specification.entry_costs(CONFIG), draws=20).firms
    truths, parts = true_values(industry.game, outcome), []
    for name, term in TRUTHS.items():
        truth = np.array([truths[f"{term}_{airline}"] for airline in firms.index])
        error = firms[name] - truth if name == "unobservables" else firms[name] / truth - 1
        covered = (firms[f"{name}_lower"] <= truth) & (truth <= firms[f"{name}_upper"])
        parts.append(pd.DataFrame({"name": name, "error": error, "covered": covered}))
    print(f"Seed {seed}: {len(outcome.types):,} markets, {time.process_time() - start:.1f} CPU s", flush=True)
    return pd.concat(parts)


if __name__ == "__main__":
    warnings.simplefilter("ignore", le.EstimationWarning)
    with threadpool_limits(1):
        found = pd.concat(errors(int(seed)) for seed in sys.argv[1:])
    rows = []
    for name, group in found.groupby("name", sort=False):
        error, limit = group["error"], 0.1 if name == "unobservables" else 0.15
        spread = error.mean(), np.sqrt((error**2).mean()), error.abs().max()
        counts = (error.abs() <= limit).sum(), group["covered"].sum()
        rows.append((name, *(f"{value:.3f}" for value in spread), *(f"{count} of {len(group)}" for count in counts)))
    print_table(["Simulated; relative but for the share", "Bias", "RMSE", "Largest", "Within target", "Covered"], rows)
