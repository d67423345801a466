"""The price coefficient and entry costs of the simulated airline industry across seeds, as CSV.

It skips the raw files. The errors of σ_η and mean fixed costs are shares of the truth, and that of the unobservables'
share is a difference. They are our likelihood's, on the pooled fit.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from latent_entry.montecarlo.designs import make_design
from latent_entry.montecarlo.extras import entry_costs
from latent_entry.montecarlo.harness import Replication
from latent_entry.simulation.airline.oligopoly import default_industry

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("seeds", type=int, nargs="+")
parser.add_argument("--effort", type=float, default=0.1, help="as entry.search.effort")
parser.add_argument("--draws", type=int, default=100, help="bootstrap draws")
parser.add_argument("--pairs", type=int, default=2600, help="as simulation.pairs")
options, design = parser.parse_args(), make_design("default")
design = replace(design, model={**design.model, "effort": options.effort})
with threadpool_limits(1):
    for seed in options.seeds:
        run = Replication(design, default_industry(options.pairs, seed)(None), options.draws, seed)
        row = {"seed": seed, "truth": run.simulated.truth["prices"]}
        for name in design.estimators:
            run.fits[name] = fit = run.fit(name)
            row |= {name: fit.coefficients["prices"], f"{name}_se": fit.std_errors["prices"]}
        entered = run.simulated.data.query("player and direction == 0").assign(entered=lambda rows: rows["shares"] > 0)
        entrants = entered.groupby("market")["entered"].sum().clip(upper=4)
        row |= {f"entrants_{count}": (entrants == count).mean() for count in range(5)}
        row |= entered.groupby("airline", observed=True)["entered"].mean().to_dict()
        row["pooled_types"] = run.first_step("pooled")["types"]
        for cost in entry_costs("pooled", replace(run, draws=0), methods=["likelihood"]):
            error = cost["estimate"] - cost["truth"] if pd.isna(cost["problem"]) else np.nan
            row[f"{cost['term']}_error_{cost['firm']}"] = error / (
                1 if cost["term"] == "unobservables" else cost["truth"]
            )
        if seed == options.seeds[0]:
            print(*row, sep=",")
        print(*(round(value, 3) for value in row.values()), sep=",", flush=True)
