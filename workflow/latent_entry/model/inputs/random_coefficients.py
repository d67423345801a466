"""The user's description of random coefficients, turned into arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from latent_entry.arrays import Floats
from latent_entry.demand.random_coefficients import Tastes, load_pyblp
from latent_entry.errors import InputError
from latent_entry.model.inputs.formulas import evaluate
from latent_entry.model.inputs.rows import Rows
from latent_entry.model.inputs.sample import Sample


@dataclass(frozen=True, eq=False)
class RandomCoefficients:
    """Tastes that differ between consumers, in PyBLP's notation. Needs the extra `blp`.

    Parameters
    ----------
    formula
        The characteristics with a random coefficient, such as "0 + prices + quality".
    sigma
        Starting values: one standard deviation for all terms, one for each, or a lower-triangular Cholesky
        root. A zero stays fixed at zero.
    agents
        PyBLP's agent data: `market_ids`, `weights`, `nodes0`, … and demographics. Without it, tastes are normal.
    demographics, pi
        Columns of `agents`, and starting values (terms × demographics) of their effects on tastes.
    integration, optimization, iteration
        PyBLP's objects of these names. The default integration is Gauss–Hermite with 7 nodes a term.
    """

    formula: str
    sigma: ArrayLike = 1.0
    agents: pd.DataFrame | None = None
    demographics: tuple[str, ...] = ()
    pi: ArrayLike | None = None
    integration: Any = None
    optimization: Any = None
    iteration: Any = None


def tastes(given: RandomCoefficients, sample: Sample) -> Tastes:
    if not isinstance(given, RandomCoefficients):
        raise InputError("`random_coefficients` must be a RandomCoefficients, such as RandomCoefficients('0 + x').")
    load_pyblp()
    terms = evaluate(given.formula, sample, "random_coefficients", sample.offered, priced=True)
    if others := set(terms.depending_on("prices")) - {"prices"}:
        raise InputError(f"Prices may enter `random_coefficients` only as the plain term `prices`, not {min(others)}.")
    if not (columns := terms.columns()):
        raise InputError("The formula of `random_coefficients` has no term.")
    count, demographics = len(columns), list(given.demographics)
    sigma = _numbers(given.sigma, "sigma")
    if sigma.shape in ((), (count,)):
        sigma = np.eye(count) * sigma
    if sigma.shape != (count, count) or np.triu(sigma, 1).any() or (sigma.diagonal() < 0).any():
        raise InputError(
            f"`sigma` must be standard deviations or a lower-triangular root for the {count} terms {list(columns)}. "
            "A formula has an intercept unless it starts with '0 +'."
        )
    pi = np.empty((count, 0)) if given.pi is None else _numbers(given.pi, "pi")
    if pi.shape != (count, len(demographics)) or (demographics and given.agents is None):
        raise InputError(f"`demographics` need `agents`, and `pi` with a row for each of {list(columns)}.")
    agents = None
    if given.agents is not None:
        nodes = 0 if given.integration is not None else int(sigma.any(axis=0).sum())
        agents = _agents(given.agents, sample, nodes, demographics, weighted=given.integration is None)
    return Tastes(columns, sigma, pi, demographics, agents, given.integration, given.optimization, given.iteration)


def _numbers(values: ArrayLike, name: str) -> Floats:
    try:
        return np.asarray_chkfinite(values, dtype=float).copy()
    except (TypeError, ValueError) as error:
        raise InputError(f"`{name}` must hold finite numbers, not {values!r}.") from error


def _agents(frame: pd.DataFrame, sample: Sample, nodes: int, names: list[str], weighted: bool) -> dict[str, Floats]:
    """The agents of the markets in which something is offered, under the sample's market numbers."""
    wanted = {name: name for name in [*["weights"] * weighted, *(f"nodes{place}" for place in range(nodes))]}
    wanted |= {f"d{place}": name for place, name in enumerate(names)}
    try:
        rows = Rows.copied(frame)
        markets = sample.market_ids.get_indexer(rows.column("market_ids"))
        sample.rows.refuse(sample.offered & ~np.isin(sample.markets, markets), "A market has no agents")
        used = np.isin(markets, sample.markets[sample.offered])
        columns = {key: rows.numbers(name) for key, name in wanted.items()}
        for key, values in columns.items():
            rows.refuse(used & ~np.isfinite(values), f"`{wanted[key]}` is missing or infinite")
    except InputError as error:
        raise InputError(f"In `agents`: {error}") from None
    return {key: values[used] for key, values in {"market_ids": markets, **columns}.items()}
