"""What formulas can call beyond formulaic's own functions: summaries of a market, and the paper's sieve."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from formulaic.utils.stateful_transforms import stateful_transform

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.errors import InputError
from latent_entry.model.inputs.rows import combined
from latent_entry.model.inputs.sample import Sample

MARKET_FUNCTIONS = ("total", "rivals", "siblings", "nestmates", "each", "each_rival")


@dataclass(frozen=True)
class MarketFunctions:
    """They run over potential products, offered or not: the correction does not condition on rivals' entry."""

    sample: Sample

    def total(self, values: Any) -> Floats:
        return self._sum(values, self.sample.markets)

    def rivals(self, values: Any) -> Floats:
        return self.total(values) - self._sum(values, self.sample.sellers)

    def siblings(self, values: Any) -> Floats:
        return self._sum(values, self.sample.sellers) - self._open(values)

    def nestmates(self, values: Any) -> Floats:
        nests = combined(self.sample.markets, self.sample.rows.codes("nesting_ids")[0])
        return self._sum(values, nests) - self._open(values)

    def each(self, values: Any) -> pd.DataFrame:
        wide = self.sample.wide(self._by_row(values))
        names = [str(name) for name in self.sample.product_ids]
        return pd.DataFrame(wide.take(self.sample.markets, axis=1).T, columns=names, copy=False)

    def each_rival(self, values: Any) -> pd.DataFrame:
        sample = self.sample
        firms_in_market = sample.wide(sample.firms).T[sample.markets]
        is_rival = sample.firms[:, None] != firms_in_market
        return self.each(self._open(values)) * is_rival

    def require_known(self, column: pd.Series) -> None:
        self._refuse(self.sample.possible & column.isna().to_numpy(), column)

    def _sum(self, values: Any, groups: Integers) -> Floats:
        return np.bincount(groups, self._open(values))[groups]

    def _open(self, values: Any) -> Floats:
        return np.where(self.sample.possible, self._by_row(values, self.sample.possible), 0)

    def _by_row(self, values: Any, needed: Any = True) -> Floats:
        numbers = np.broadcast_to(np.asarray(values, dtype=float), len(self.sample.rows))
        self._refuse(needed & ~np.isfinite(numbers), values)
        return numbers

    def _refuse(self, faulty: Booleans, values: Any) -> None:
        self.sample.rows.refuse(
            faulty,
            f"`{getattr(values, 'name', None) or 'An argument'}` is missing or infinite",
            "Sums and lists over a market need it for every potential product, offered or not.",
        )


@stateful_transform
def sieve(*variables: Any, degree: int = 2, _state: Any = None) -> pd.DataFrame:
    """Chebyshev terms without a constant: z, then 2z² − 1, then the pairwise products, with each z in [−1, 1].

    A variable that never varies drops out. The first call's ranges are kept, so that derivatives see a fixed function.
    """
    if degree not in (1, 2):
        raise InputError(f"The sieve's degree must be 1 or 2, not {degree}.")
    values = np.vstack([np.asarray(variable, dtype=float).T for variable in variables])
    if "ranges" not in _state:
        _state["ranges"] = np.array([np.nanmin(values, axis=1), np.nanmax(values, axis=1)])
    low, high = _state["ranges"]
    varies = high > low
    scaled = list(2 * (values - low[:, None])[varies] / (high - low)[varies, None] - 1)
    terms = list(scaled)
    if degree == 2:
        terms += [2 * z**2 - 1 for z in scaled]
        terms += [first * second for first, second in combinations(scaled, 2)]
    return pd.DataFrame({str(place): term for place, term in enumerate(terms)}, range(values.shape[1]), copy=False)
