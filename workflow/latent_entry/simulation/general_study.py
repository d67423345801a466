"""Monte Carlo studies of the three extensions, run through the public interface."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import generator
from latent_entry.demand.random_coefficients import load_pyblp
from latent_entry.errors import InputError
from latent_entry.model.model import Model
from latent_entry.model.notices import EstimationWarning
from latent_entry.model.random_coefficients import RandomCoefficients
from latent_entry.simulation.general.catalogue import DESIGNS

EFFORT = 0.05  # These types are far apart, and a handful of descents finds them.
_ENTRY = "quality + wage + rent"
_STATES = {
    "static_mixture2": "0",
    "mixture2": None,
    # A type may change, so its log odds level off as incumbents multiply. The default state is linear in them.
    "cubic_mixture2": "each(lagged) + I(total(lagged)**2) + I(total(lagged)**3)",
}


def estimators(design: str, data: pd.DataFrame, seed: int = 0) -> dict[str, tuple[Model, str]]:
    """The model and method of each estimator that a design compares."""

    def model(demand: str, entry: str, instruments: str, **options: Any) -> Model:
        return Model(data, demand, entry, instruments=instruments, effort=EFFORT, seed=seed, **options)

    if design == "random_coefficients":
        pyblp = load_pyblp()
        tastes = RandomCoefficients(
            "0 + quality",
            # These tolerances leave errors near a hundredth of a standard error, and halve the time.
            optimization=pyblp.Optimization("l-bfgs-b", {"ftol": 0, "gtol": 0.1}),
            iteration=pyblp.Iteration("squarem", {"atol": 1e-6}),
        )
        instruments = "wage + I(quality**2) + quality * rivals(quality)"
        full = model("prices + quality", _ENTRY, instruments, random_coefficients=tastes)
    elif design == "multi_product":
        full = model("prices + quality", _ENTRY, "wage + rent + nestmates(quality) + nestmates(wage + rent)")
    else:
        models = {
            name: model("prices + quality + lagged", _ENTRY, "wage", panel=("town", "year"), state=state)
            for name, state in _STATES.items()
        }
        return {"2sls": (models["mixture2"], "2sls")} | {name: (each, "mixture") for name, each in models.items()}
    return {"2sls": (full, "2sls"), "mixture2": (full, "mixture")}


def replicate(design: str, number: int, markets: int, draws: int, seed: int) -> pd.DataFrame:
    """One simulated sample's estimates. An estimator that fails keeps its rows, with NaN and the reason."""
    rng = generator(seed, "extensions", design, number)
    simulated = DESIGNS[design](markets, rng)
    truth = simulated.truth[~simulated.truth.index.str.startswith("cost:")].reset_index()
    tables = []
    for name, (model, method) in estimators(design, simulated.data, int(rng.integers(2**31))).items():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", EstimationWarning)
            try:
                table = truth.merge(model.fit(method, draws=draws).tidy(), how="left")
                problem = " ".join(str(item.message) for item in caught if issubclass(item.category, EstimationWarning))
            except InputError as error:
                table = truth.assign(estimate=np.nan, std_error=np.nan, lower=np.nan, upper=np.nan)
                problem = str(error)
        tables.append(
            table.assign(design=design, markets=markets, replication=number, model=name, problem=problem or None)
        )
    columns = ["design", "markets", "replication", "model", "term", "truth", "estimate", "std_error", "lower", "upper"]
    return pd.concat(tables, ignore_index=True)[[*columns, "problem"]]


def summarise(replications: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """A row for each design, estimator and term. A replication without an interval counts as not covering."""
    rows = pd.concat(replications, ignore_index=True)
    rows = rows.assign(
        error=rows["estimate"] - rows["truth"],
        covers=rows["truth"].between(rows["lower"], rows["upper"]),
        failed=rows["estimate"].isna(),
        warned=rows["problem"].notna() & rows["estimate"].notna(),
    )
    table = rows.groupby(["design", "markets", "model", "term"], sort=False).agg(
        truth=("truth", "first"),
        mean=("estimate", "mean"),
        bias=("error", "mean"),
        bias_error=("error", "sem"),
        std_dev=("estimate", "std"),
        mean_std_error=("std_error", "mean"),
        coverage=("covers", "mean"),
        replications=("replication", "size"),
        failed=("failed", "sum"),
        warned=("warned", "sum"),
    )
    return table.reset_index().assign(data="simulated")
