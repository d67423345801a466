"""What a replication can record beyond demand. Each is a generator, and runs after the fits."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.errors import InputError
from latent_entry.industries.airlines.specification import FIXED_COSTS, MARKET_SIZE
from latent_entry.model.results.comparison import choose_among
from latent_entry.model.results.costs import CostResults
from latent_entry.model.steps.measure_layout import MARKETS
from latent_entry.montecarlo.harness import Record, Replication
from latent_entry.simulation.airline.oligopoly import AIRLINES, MERGING

PAYOFFS = ("sigma_eta", "unobservables", "mean_expected_profit", "mean_fixed_cost")
ENTRY_COSTS = ("sigma_eta", "mean_fixed_cost", "unobservables")
MERGER_MEASURES = {"price": "fare", "quantity": "passengers", "consumer_surplus_share": "consumer_surplus_share"}
MERGER_DRAWS = 19  # Each solves the entry game again. The range of 19 is a 90% interval.
_COSTS = "distance + distance_sq"
_ENTRY: dict[str, Any] = {"shifters": "hub_size + distance", "market_size": MARKET_SIZE, "form": "additive"}


def type_choices(run: Replication) -> Iterator[Record]:
    """The number of types by the paper's rule, and by the first step's BIC alone."""
    fits = {fit.entry.statistics["types"]: fit for name, fit in run.fits.items() if fit.entry and "mixture" in name}
    bics = {1: run.model().fit_entry(None).statistics["bic"]}
    bics |= {types: fit.statistics["first_step_bic"] for types, fit in fits.items()}
    for rule, chosen in (("paper", choose_among(bics[1], fits).chosen), ("bic", min(bics, key=bics.__getitem__))):
        yield {"part": "types", "term": rule, "truth": run.design.true_types, "estimate": chosen}


def pooled_choice(run: Replication) -> Iterator[Record]:
    """The number of types that predicts held-out clusters. A fit that failed chose none."""
    chosen = run.first_step("pooled")["types"] if "pooled" in run.fits else np.nan
    yield {"part": "types", "term": "pooled", "truth": run.design.true_types, "estimate": chosen}


def supply(run: Replication) -> Iterator[Record]:
    """Marginal costs and the paper's fixed costs, under the mixture with the true number of types."""
    name = f"mixture{run.design.true_types}"
    truth = run.simulated.truth
    problems: dict[str, str] = {}
    estimates = {}
    failure = None
    try:
        costs = _costs(run, name)
        estimates = {"mean_marginal_cost": costs.statistics["mean_marginal_cost"]}
        estimates |= dict(costs.coefficients.add_prefix("cost_"))
        for firm, row in _regression(costs).iterrows():
            estimates |= {f"{column}_{firm}": row[column] for column in PAYOFFS}
            problems |= {f"{column}_{firm}": row["problem"] for column in PAYOFFS}
    except InputError as error:
        failure = str(error)
    for term in truth.index[truth.index.str.startswith(("cost_", "mean_marginal_cost", *PAYOFFS))]:
        estimate = estimates.get(term, np.nan)
        problem = None if np.isfinite(estimate) else failure or problems.get(term)
        yield {"part": "supply", "term": term, "truth": truth[term], "estimate": estimate, "problem": problem}


def entry_costs(ours: str, run: Replication, methods: Iterable[str] = ("likelihood", "regression")) -> Iterator[Record]:
    """Our likelihood on the fit named `ours`, and the paper's regression on its mixture."""
    truth = run.simulated.truth
    firms = [term.removeprefix("sigma_eta_") for term in truth.index if term.startswith("sigma_eta_")]
    for method in methods:
        try:
            if method == "likelihood":
                table = _costs(run, ours).entry_costs(**_ENTRY, draws=min(run.draws, 20)).firms
            else:
                table = _regression(_costs(run, f"mixture{run.design.true_types}"))
        except InputError as error:
            table = pd.DataFrame({"problem": str(error)}, firms)
        for measure, firm in product(ENTRY_COSTS, firms):
            row = table.loc[firm]
            term = f"{measure}_{firm}"
            if method == "likelihood" and measure != "sigma_eta":
                term = f"potential_{term}"  # The regression covers served markets only.
            keys = {"part": "entry_costs", "model": method, "term": measure, "firm": firm, "truth": truth[term]}
            bounds = {end: row.get(f"{measure}_{end}") for end in ("lower", "upper")}
            yield keys | bounds | {"estimate": row.get(measure), "problem": row["problem"]}


def merger(ours: str, run: Replication) -> Iterator[Record]:
    """Predictions of the merger whose true effects, with entry free, the industry knows."""
    parties = [AIRLINES[firm] for firm in MERGING]
    draws = min(run.draws, MERGER_DRAWS)
    level = (draws - 1) / (draws + 1)
    for name, entry in ((ours, "free"), (ours, "fixed"), ("2sls", "fixed")):
        free = entry == "free"
        model = run.design.estimators[name]["method"]
        shared: Record = {"part": "merger", "model": model, "entry": entry, "level": level if free else None}
        predictions: dict[Any, Any] = {}
        try:
            change = _costs(run, name).counterfactual(
                merge=parties, entry=entry, baseline="model", **_ENTRY, draws=draws if free else 0
            )
        except InputError as error:
            shared["problem"] = str(error)
        else:
            table = change.tidy(level).set_index(["markets", "measure"])
            predictions = table[["estimate", "lower", "upper"]].to_dict("index")
            shared["failed_draws"] = change.checks["failed_draws"].item()
        for markets, measure in product(MARKETS, MERGER_MEASURES):
            keys = {"scope": markets, "term": MERGER_MEASURES[measure]}
            truth = run.simulated.truth[f"merger:{markets}:{measure}"]
            yield shared | keys | {"truth": truth} | predictions.get((markets, measure), {})


def _costs(run: Replication, name: str) -> CostResults:
    """Without the cost equation's own draws, which nothing here reads."""
    run.fitted(name)
    return run.fit(name, draws=0).costs(_COSTS)


def _regression(costs: CostResults) -> pd.DataFrame:
    return costs.fixed_costs(**FIXED_COSTS).firms  # type: ignore[arg-type]
