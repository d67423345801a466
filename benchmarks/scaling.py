"""Time and memory of each stage when the markets are repeated ten times.

The ridge grows with them, so the first step solves the same problem on ten times the data. Building markets
gets the routes again under other years. Memory is the peak that Python and NumPy allocate within a stage.
"""

import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import pandas as pd
from study import Study, print_table

from latent_entry.airlines.demand_model import demand_data, estimators
from latent_entry.airlines.markets import build_sample
from latent_entry.airlines.panel import Panel
from latent_entry.airlines.specification import EntrySpecification
from latent_entry.airlines.supply_model import entry_payoffs
from latent_entry.entry.fitted import FirstStep
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.plan import SearchOptions
from latent_entry.entry.probit import Probit
from latent_entry.entry.search import search
from latent_entry.inference.bootstrap import bootstrap
from latent_entry.tidy.second_step import second_step_tables

TIMES = 10


def repeated(table: pd.DataFrame, column: str, step: int, times: int) -> pd.DataFrame:
    return pd.concat(
        [table.assign(**{column: table[column] + step * copy}) for copy in range(times)], ignore_index=True
    )


def stages(study: Study, times: int) -> dict[str, tuple[float, float]]:
    costs = {}

    def stage(name: str, work: Callable[[], Any]) -> Any:
        start = time.process_time()
        result = work()
        seconds = time.process_time() - start
        tracemalloc.start()  # In a second call, because tracing slows it.
        work()
        costs[name] = seconds, tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        return result

    config, ridge = study.config, study.ridge * times
    routes, airports = (repeated(study.table(name), "year", 100, times) for name in ("routes", "airports"))
    history, threshold = study.table("history"), config["sample"]["history"]["min_quarters"]
    stage("Markets", lambda: build_sample(routes, airports, history, config["airlines"], threshold))
    markets, entrants, products = (
        repeated(study.table(name), "market", len(study.panel.markets), times)
        for name in ("markets", "entrants", "products")
    )
    panel = Panel(markets, entrants)
    entry = stage("Sieve", lambda: EntrySpecification(panel, config["entry"]).data())
    probit, mixture = Probit(entry, ridge), Mixture(entry, 3, ridge)
    fit = stage("Probit", probit.fit)
    pool = stage("Search (L = 3, two starts)", lambda: search(entry, 3, ridge, 1, SearchOptions(effort=0.01)))
    steps = stage(
        "Information matrices",
        lambda: {"probit": FirstStep.at(probit, fit.parameters), "mixture3": FirstStep.at(mixture, pool.parameters[0])},
    )
    demand, columns = demand_data(panel, products), estimators(EntrySpecification(panel, config["entry"]), steps)
    stage("Second step", lambda: second_step_tables(panel, products, demand, columns))
    stage("Bootstrap (10 draws)", lambda: bootstrap(demand, columns, panel.clusters("market"), 1, range(10)))
    stage("Supply", lambda: entry_payoffs(panel, demand, columns["mixture3"]))
    return costs


def run(study: Study) -> None:
    small, large = stages(study, 1), stages(study, TIMES)
    print_table(
        ["Stage", "CPU (s)", f"Growth with {TIMES} times the markets", "Memory (MB)", "Growth"],
        [
            (name, f"{cpu:.2f}", f"{large[name][0] / cpu:.1f}", f"{memory:.0f}", f"{large[name][1] / memory:.1f}")
            for name, (cpu, memory) in small.items()
        ],
    )
