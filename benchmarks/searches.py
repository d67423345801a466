"""What each search finds, and in how much CPU time."""

import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import chain

from study import Study, print_table

from latent_entry.arrays import Floats
from latent_entry.demand.controls import LatentTypes
from latent_entry.demand.estimation import Estimator
from latent_entry.entry.fitted import FirstStep
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.plan import SearchOptions
from latent_entry.entry.pool import Pool
from latent_entry.entry.search import search
from latent_entry.jobs.optima import optima_table

SEEDS = (1, 2, 3, 4, 5)
HEADER = ["Seed", "L", "Objective", "Price coefficient", "Distinct optima", "Times best reached", "CPU (s)"]


def measure(
    study: Study, options: SearchOptions, types: int, seed: int, smaller: Floats | None = None
) -> tuple[list[object], Pool]:
    start = time.process_time()
    pool = search(study.entry, types, study.ridge, seed, options, smaller)
    seconds = time.process_time() - start
    model = Mixture(study.entry, types, study.ridge)
    estimator = Estimator(True, FirstStep.at(model, pool.parameters[0]), LatentTypes(model))
    best = optima_table(f"mixture{types}", study.demand, estimator, pool.take(slice(1))).iloc[0]
    return [seed, types, f"{best.objective:,.1f}", f"{best.price:.3f}", len(pool), best.hits, f"{seconds:.0f}"], pool


def every_size(study: Study, options: SearchOptions, seed: int) -> list[list[object]]:
    rows, best = [], {}
    for types in study.config["entry"]["types"]:
        row, pool = measure(study, options, types, seed, best.get(types - 1))
        rows.append(row)
        best[types] = pool.parameters[0]
    return rows


def paper(study: Study) -> None:
    _ = study.entry
    print_table(HEADER, every_size(study, SearchOptions("paper"), study.config["seed"]))


def seeds(study: Study) -> None:
    _ = study.entry, study.demand  # Built once here, not in each worker.
    options = SearchOptions(*(study.config["entry"]["search"][key] for key in ("method", "effort", "starts", "hops")))
    with ProcessPoolExecutor(2) as workers:
        print_table(HEADER, chain.from_iterable(workers.map(partial(every_size, study, options), SEEDS)))
