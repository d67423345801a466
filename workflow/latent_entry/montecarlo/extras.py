"""What a replication can record beyond demand. Each is a generator, and runs after the fits."""

from collections.abc import Iterator

import numpy as np

from latent_entry.airlines.specification import FIXED_COSTS
from latent_entry.errors import InputError
from latent_entry.model.comparison import choose_among
from latent_entry.montecarlo.harness import Record, Replication

PAYOFFS = ("sigma_eta", "unobservables", "mean_expected_profit", "mean_fixed_cost")


def type_choices(run: Replication) -> Iterator[Record]:
    """The number of types by the paper's rule, and by the first step's BIC alone."""
    fits = {fit.entry.statistics["types"]: fit for name, fit in run.fits.items() if fit.entry and "mixture" in name}
    bics = {1: run.model().fit_entry(None).statistics["bic"]}
    bics |= {types: fit.statistics["first_step_bic"] for types, fit in fits.items()}
    for rule, chosen in (("paper", choose_among(bics[1], fits).chosen), ("bic", min(bics, key=bics.__getitem__))):
        yield {"part": "types", "term": rule, "truth": run.design.true_types, "estimate": chosen}


def supply(run: Replication) -> Iterator[Record]:
    """Marginal costs and the paper's fixed costs, under the mixture with the true number of types."""
    name, truth = f"mixture{run.design.true_types}", run.simulated.truth
    problems: dict[str, str] = {}
    estimates, failure = {}, run.problems.get(name)
    try:
        if failure is None:
            costs = run.model().fit(types=run.design.true_types, draws=0).costs("distance + distance_sq")
            estimates = {
                "mean_marginal_cost": costs.statistics["mean_marginal_cost"],
                **costs.coefficients.add_prefix("cost_"),
            }
            for firm, row in costs.fixed_costs(**FIXED_COSTS).firms.iterrows():  # type: ignore[arg-type]
                estimates |= {f"{column}_{firm}": row[column] for column in PAYOFFS}
                problems |= {f"{column}_{firm}": row["problem"] for column in PAYOFFS}
    except InputError as error:
        failure = str(error)
    for term in truth.index[truth.index.str.startswith(("cost_", "mean_marginal_cost", *PAYOFFS))]:
        problem = None if np.isfinite(estimate := estimates.get(term, np.nan)) else failure or problems.get(term)
        yield {"part": "supply", "term": term, "truth": truth[term], "estimate": estimate, "problem": problem}
