"""Time and memory of each stage when the markets are repeated ten times.

The ridge grows with them, so the first step solves the same problem on ten times the data. Building markets
gets the routes again under other years. Memory is the peak that Python and NumPy allocate within a stage.
"""

import time
import tracemalloc
from collections.abc import Callable
from typing import Any

from study import Study, print_table, repeated

from latent_entry.demand.controls import LatentTypes, MillsPowers
from latent_entry.demand.estimation import Estimator
from latent_entry.entry.fitted import FirstStep
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.plan import SearchOptions
from latent_entry.entry.probit import Probit
from latent_entry.entry.search import search
from latent_entry.industries.airlines.markets import build_sample
from latent_entry.industries.airlines.specification import FIXED_COSTS
from latent_entry.inference.bootstrap import bootstrap
from latent_entry.jobs.payoff_tables import payoff_tables
from latent_entry.model.steps.second_step import CostStep, SecondStep

TIMES = 10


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
    model = stage("Frame and formulas", lambda: study.build_model(times))
    entry, clusters = model.entry_design.by_firm, dict.fromkeys(("market", "route"), model.sample.clusters)
    probit, mixture = Probit(entry, ridge), Mixture(entry, 3, ridge)
    fit = stage("Probit", probit.fit)
    pool = stage("Search (L = 3, two starts)", lambda: search(entry, 3, ridge, 1, SearchOptions(effort=0.01)))
    steps = stage(
        "Information matrices",
        lambda: {"probit": FirstStep.at(probit, fit.parameters), "mixture3": FirstStep.at(mixture, pool.parameters[0])},
    )
    columns = {
        "heckman": Estimator(True, steps["probit"], MillsPowers(steps["probit"].model)),
        "mixture3": Estimator(True, steps["mixture3"], LatentTypes(steps["mixture3"].model)),
    }
    fit = stage(
        "Second step",
        lambda: CostStep(SecondStep("mixture3", model.demand_design, columns["mixture3"]), "distance + distance_sq"),
    )
    stage("Bootstrap (10 draws)", lambda: bootstrap(fit.data, columns, clusters["market"], 1, range(10)))
    stage("Supply", lambda: payoff_tables(fit, clusters, 0, FIXED_COSTS))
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
