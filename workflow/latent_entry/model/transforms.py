"""What formulas can call beyond formulaic's own functions: summaries of a market, and the paper's sieve."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from formulaic.utils.stateful_transforms import stateful_transform

from latent_entry.arrays import Floats, Integers
from latent_entry.entry.sieve import Sieve
from latent_entry.model.rows import combined
from latent_entry.model.sample import Sample

MARKET_FUNCTIONS = ("total", "rivals", "siblings", "nestmates", "each")


@dataclass(frozen=True)
class MarketFunctions:
    """They run over potential products, offered or not: the correction does not condition on rivals' entry."""

    sample: Sample

    def total(self, values: Any) -> Floats:
        return self._sum(values, self.sample.markets)

    def rivals(self, values: Any) -> Floats:
        return self.total(values) - self._sum(values, self.sample.sellers)

    def siblings(self, values: Any) -> Floats:
        return self._sum(values, self.sample.sellers) - self._by_row(values)

    def nestmates(self, values: Any) -> Floats:
        nests = combined(self.sample.markets, self.sample.rows.codes("nesting_ids")[0])
        return self._sum(values, nests) - self._by_row(values)

    def each(self, values: Any) -> pd.DataFrame:
        wide = self.sample.wide(self._by_row(values))
        return pd.DataFrame(wide.T[self.sample.markets], columns=[str(name) for name in self.sample.product_ids])

    def context(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in MARKET_FUNCTIONS} | {"sieve": sieve}

    def _sum(self, values: Any, groups: Integers) -> Floats:
        return np.bincount(groups, self._by_row(values))[groups]

    def _by_row(self, values: Any) -> Floats:
        numbers = np.broadcast_to(np.asarray(values, dtype=float), len(self.sample.rows))
        self.sample.rows.refuse(
            ~np.isfinite(numbers),
            f"`{getattr(values, 'name', None) or 'An argument'}` is missing or infinite",
            "Sums and lists over a market need it for every potential product, offered or not.",
        )
        return numbers


@stateful_transform
def sieve(*variables: Any, degree: int = 2, _state: Any = None) -> pd.DataFrame:
    """Chebyshev terms. The ranges of the first call are kept, so that derivatives see a fixed function."""
    values = np.column_stack([np.asarray(variable, dtype=float) for variable in variables]).T
    ranges = _state.setdefault("ranges", np.column_stack([np.nanmin(values, axis=1), np.nanmax(values, axis=1)]))
    return pd.DataFrame(Sieve(ranges, [""] * len(ranges), degree).basis(values).T).rename(columns=str)
