"""The pooled mixture's choice and price coefficient over five seeds, each with the rows in another order."""

import time
import warnings

from study import Study, print_table

import latent_entry as le
from latent_entry.industries.airlines import specification
from latent_entry.industries.airlines.frame import build_frame


def run(study: Study) -> None:
    frame, rows = build_frame(*map(study.table, ("markets", "entrants", "products"))), []
    arguments = specification.arguments(study.config) | {"pooling": {"clusters": specification.HELD_OUT}}
    warnings.simplefilter("ignore", le.EstimationWarning)
    for seed in range(1, 6):
        model, start = le.Model(frame.sample(frac=1, random_state=seed), **arguments, seed=seed), time.process_time()
        fit = model.fit("pooled", draws=0)
        table = fit.entry.validation
        chosen, score = table[table["chosen"]].iloc[0], table["held_out_log_likelihood"]
        scores = (f"{value:,.1f}" for value in (score[chosen.name], score[table["types"] == 1].max()))
        seconds, price = time.process_time() - start, fit.coefficients["prices"]
        rows.append((seed, *chosen[["types", "common", "deviation"]], *scores, f"{price:.6f}", f"{seconds:.0f}"))
    print_table(["Seed", "L", "common", "deviation", "Held out", "Best with one type", "Price", "CPU (s)"], rows)
