"""The price coefficient of the simulated airline industry across seeds, as CSV. It skips the raw files."""

import argparse

from threadpoolctl import threadpool_limits

from latent_entry.montecarlo.designs import make_design
from latent_entry.montecarlo.harness import Replication
from latent_entry.simulation.airline.oligopoly import default_industry

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("seeds", type=int, nargs="+")
parser.add_argument("--effort", type=float, default=0.1, help="as entry.search.effort")
parser.add_argument("--draws", type=int, default=100, help="bootstrap draws")
parser.add_argument("--pairs", type=int, default=2600, help="as simulation.pairs")
options, design = parser.parse_args(), make_design("default")
with threadpool_limits(1):
    for seed in options.seeds:
        run = Replication(design, default_industry(options.pairs, seed)(None), options.draws, seed)
        row = {"seed": seed, "truth": run.simulated.truth["prices"]}
        for name, arguments in design.estimators.items():
            fit = run.model(effort=options.effort).fit(**arguments, draws=options.draws)
            row |= {name: fit.coefficients["prices"], f"{name}_se": fit.std_errors["prices"]}
        entered = run.simulated.data.query("player and direction == 0").assign(entered=lambda rows: rows["shares"] > 0)
        entrants = entered.groupby("market")["entered"].sum().clip(upper=4)
        row |= {f"entrants_{count}": (entrants == count).mean() for count in range(5)}
        row |= entered.groupby("airline", observed=True)["entered"].mean().to_dict()
        if seed == options.seeds[0]:
            print(*row, sep=",")
        print(*(round(value, 3) for value in row.values()), sep=",", flush=True)
