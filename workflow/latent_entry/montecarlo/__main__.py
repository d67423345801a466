"""The price coefficient and entry costs of a simulated airline industry across seeds, as CSV.

It skips the raw files. The errors of σ_η and mean fixed costs are shares of the truth, and that of the unobservables'
share is a difference. They are our likelihood's, on the combined correction.
"""

import argparse
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from latent_entry.methods import RECOMMENDED
from latent_entry.model.notices import EstimationWarning
from latent_entry.montecarlo.designs import make_design
from latent_entry.montecarlo.extras import entry_costs, type_choices
from latent_entry.montecarlo.harness import Record, Replication
from latent_entry.simulation.airline.oligopoly import source_industry
from latent_entry.simulation.airline.parameters import PRESETS

PAPERS_PAIRS = 2600


def estimates(run: Replication) -> Record:
    row = {"seed": run.seed, "truth": run.simulated.truth["prices"]}
    for name in run.design.estimators:
        fit = run.fits[name] = run.fit(name)
        row[name] = fit.coefficients["prices"]
        row[f"{name}_se"] = fit.std_errors["prices"]
    row["pooled_types"] = run.first_step("pooled")["types"]
    for choice in type_choices(run):
        row[f"{choice['term']}_types"] = choice["estimate"]
    return row


def entry_frequencies(data: pd.DataFrame) -> Record:
    rows = data.query("player and direction == 0")
    entered = rows["shares"] > 0
    entrants = entered.groupby(rows["market"]).sum().clip(upper=4)
    by_count = {f"entrants_{count}": (entrants == count).mean() for count in range(5)}
    return by_count | entered.groupby(rows["airline"], observed=True).mean().to_dict()


def entry_cost_errors(run: Replication) -> Record:
    errors = {}
    for cost in entry_costs(RECOMMENDED, replace(run, draws=0), methods=["likelihood"]):
        error = cost["estimate"] - cost["truth"] if pd.isna(cost["problem"]) else np.nan
        if cost["term"] != "unobservables":
            error /= cost["truth"]
        errors[f"{cost['term']}_error_{cost['firm']}"] = error
    return errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", type=int, nargs="+")
    parser.add_argument("--industry", choices=PRESETS, default="three_types", help="as simulation.industry")
    parser.add_argument("--pairs", type=int, default=PAPERS_PAIRS, help="as simulation.pairs")
    parser.add_argument("--effort", type=float, default=0.1, help="as entry.search.effort")
    parser.add_argument("--draws", type=int, default=100, help="bootstrap draws")
    options = parser.parse_args()
    design = make_design(options.industry)
    design = replace(design, model={**design.model, "effort": options.effort})
    for number, seed in enumerate(options.seeds):
        simulated = source_industry(options.industry, options.pairs, seed)(None)
        run = Replication(design, simulated, options.draws, seed)
        row = estimates(run) | entry_frequencies(simulated.data) | entry_cost_errors(run)
        if number == 0:
            print(*row, sep=",")
        print(*(round(value, 3) for value in row.values()), sep=",", flush=True)


with threadpool_limits(1), warnings.catch_warnings(action="ignore", category=EstimationWarning):
    main()
