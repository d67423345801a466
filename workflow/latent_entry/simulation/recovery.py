"""How well the price coefficient is recovered across seeds: python -m latent_entry.simulation.recovery 101 102 ...

It simulates the default industry and skips the raw files, which give the same sample but for rounding and a
few cells raised to the minimum number of passengers.
"""

import argparse

import numpy as np
from threadpoolctl import threadpool_limits

from latent_entry.airlines.demand_model import demand_data, estimators
from latent_entry.airlines.specification import EntrySpecification
from latent_entry.demand.estimation import demand_equation
from latent_entry.entry.fitted import FirstStep
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.search import SearchOptions, search
from latent_entry.inference.bootstrap import bootstrap, standard_errors
from latent_entry.simulation.airline.industry import simulate_industry
from latent_entry.simulation.airline.parameters import AIRLINES

QUARTERS = [(year, quarter) for year in (2012, 2013) for quarter in (1, 2, 3, 4)]
RIDGE = 0.01


def recover_price(seed: int, effort: float, draws: int) -> dict[str, float]:
    """2SLS and the paper's L = 3 specification, with bootstrap standard errors, and the entry frequencies."""
    industry = simulate_industry([*AIRLINES, "Others"], QUARTERS, metros=100, pairs=2600, seed=seed)
    panel, types = industry.outcome.panel, len(industry.game.parameters.type_probabilities)
    specification = EntrySpecification(panel, {"degree": 2, "type_intercepts": False, "dynamic": False})
    entry, data = specification.data(), demand_data(panel, industry.outcome.products)
    best = search(entry, types, RIDGE, seed, SearchOptions(effort=effort)).parameters[0]
    columns = estimators(specification, {f"mixture{types}": FirstStep.at(Mixture(entry, types, RIDGE), best)})
    del columns["ols"]

    row = {"seed": seed, "truth": industry.game.parameters.price}
    for name, drawn in bootstrap(data, columns, panel.clusters("market"), seed, range(draws), demand_only=True).items():
        row[name] = data.regression.coefficients(demand_equation(data, columns[name].controls(data)))[0]
        row[f"{name}_se"] = standard_errors(drawn.demand)[0]
    entrants = entry.entered.sum(axis=0)
    row |= {f"entrants_{count}": float((np.minimum(entrants, 4) == count).mean()) for count in range(5)}
    return row | dict(zip(AIRLINES, entry.entered.mean(axis=1), strict=True))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", type=int, nargs="+")
    parser.add_argument("--effort", type=float, default=0.1, help="as entry.search.effort")
    parser.add_argument("--draws", type=int, default=100, help="bootstrap draws")
    arguments = parser.parse_args()
    with threadpool_limits(1):
        for place, one in enumerate(arguments.seeds):
            result = recover_price(one, arguments.effort, arguments.draws)
            if not place:
                print(*result, sep=",")
            print(*(round(value, 3) for value in result.values()), sep=",", flush=True)
