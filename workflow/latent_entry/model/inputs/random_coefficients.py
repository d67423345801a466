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
    """Tastes that differ between consumers, in PyBLP's notation. It needs the extra `blp`.

    The results name the new terms `sigma[quality]`, `sigma[quality, prices]` and `pi[quality, income]`.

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
        PyBLP's objects of these names. The defaults are Gauss–Hermite with 7 nodes a term, L-BFGS-B and SQUAREM.

    Examples
    --------
    >>> tastes = le.RandomCoefficients("0 + quality", sigma=1.0)
    >>> data = le.simulate("random_coefficients", markets=40).data
    >>> instruments = "wage + rivals(quality) + quality:rivals(quality) + I(quality**2)"
    >>> varied = le.Model(data, "prices + quality", instruments=instruments, random_coefficients=tastes)
    >>> "sigma[quality]" in varied.fit("2sls", draws=0).coefficients
    True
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
    others = set(terms.depending_on("prices")) - {"prices"}
    if others:
        raise InputError(f"Prices may enter `random_coefficients` only as the plain term `prices`, not {min(others)}.")
    columns = terms.columns()
    if not columns:
        raise InputError("The formula of `random_coefficients` has no term.")
    sigma = _sigma(given.sigma, list(columns))
    demographics = list(given.demographics)
    pi = np.empty((len(columns), 0)) if given.pi is None else _numbers(given.pi, "pi")
    if pi.shape != (len(columns), len(demographics)) or (demographics and given.agents is None):
        raise InputError(f"`demographics` need `agents`, and `pi` with a row for each of {list(columns)}.")
    agents = None
    if given.agents is not None:
        nodes = int(sigma.any(axis=0).sum()) if given.integration is None else None
        agents = _agents(given.agents, sample, nodes, demographics)
    return Tastes(columns, sigma, pi, demographics, agents, given.integration, given.optimization, given.iteration)


def _sigma(given: ArrayLike, terms: list[str]) -> Floats:
    sigma = _numbers(given, "sigma")
    count = len(terms)
    if sigma.shape in ((), (count,)):
        sigma = np.eye(count) * sigma
    if sigma.shape != (count, count) or np.triu(sigma, 1).any():
        raise InputError(
            f"`sigma` must be standard deviations or a lower-triangular root for the {count} terms {terms}. "
            "A formula has an intercept unless it starts with '0 +'."
        )
    if (sigma.diagonal() < 0).any():
        raise InputError("`sigma` starts a standard deviation at a negative value. Start it at zero or more.")
    return sigma


def _numbers(values: ArrayLike, name: str) -> Floats:
    try:
        return np.asarray_chkfinite(values, dtype=float).copy()
    except (TypeError, ValueError) as error:
        raise InputError(f"`{name}` must hold finite numbers, not {values!r}.") from error


def _agents(frame: pd.DataFrame, sample: Sample, nodes: int | None, demographics: list[str]) -> dict[str, Floats]:
    """The agents of the markets in which something is offered, under the sample's market numbers.

    They need weights and so many columns of `nodes`, unless that is None and an integration rule builds both.
    """
    wanted = {f"d{place}": name for place, name in enumerate(demographics)}
    if nodes is not None:
        wanted["weights"] = "weights"
        wanted |= {f"nodes{place}": f"nodes{place}" for place in range(nodes)}
    try:
        rows = Rows.copied(frame)
        if "availability" in rows or "availability0" in rows:
            raise InputError(
                "PyBLP's `availability` columns are not supported: here every consumer can buy every product that "
                "is offered. Drop them, or split a market into the groups that face the same products."
            )
        markets = sample.market_ids.get_indexer(rows.column("market_ids"))
        sample.rows.refuse(sample.offered & ~np.isin(sample.markets, markets), "A market has no agents")
        used = np.isin(markets, sample.markets[sample.offered])
        columns = {key: rows.numbers(name) for key, name in wanted.items()}
        for key, values in columns.items():
            rows.refuse(used & ~np.isfinite(values), f"`{wanted[key]}` is missing or infinite")
    except InputError as error:
        raise InputError(f"In `agents`: {error}") from None
    if nodes == 0:  # PyBLP asks for nodes even if tastes vary with demographics alone.
        columns["nodes0"] = np.zeros(len(markets))
    return {key: values[used] for key, values in {"market_ids": markets, **columns}.items()}
