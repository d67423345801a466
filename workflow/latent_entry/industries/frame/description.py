"""Descriptive statistics of a user's table, over the markets in which entry is decided."""

from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import Booleans, Floats
from latent_entry.model.inputs.sample import Sample


def entrant_distribution(sample: Sample, market_size: str | None) -> pd.DataFrame:
    """Markets by the number of products that the players offer."""
    decisions = sample.entry.decisions
    entrants = np.bincount(decisions.markets[decisions.offered], minlength=len(decisions.market_ids))
    sizes = _sizes(sample, market_size)
    rows = [{"entrants": count, **_averages(entrants == count, sizes)} for count in range(entrants.max() + 1)]
    return pd.DataFrame(rows)


def entry_frequency(sample: Sample, market_size: str | None) -> pd.DataFrame:
    """By firm, the markets in which it offers a product, and the number in which it could.

    Where firms have several products, it also counts those `products` and the rows in which they are `offered`.
    """
    entered, potential = _by_firm(sample)
    sizes = _sizes(sample, market_size)
    rows = [
        {"firm": str(name), **_averages(entered[firm], sizes), "potential": potential[firm].sum()}
        for firm, name in enumerate(sample.firm_ids)
    ]
    table = pd.DataFrame(rows)
    if sample.multiproduct:
        sold = pd.Series(sample.products[sample.offered]).groupby(sample.firms[sample.offered])
        table["products"] = sold.nunique().reindex(table.index, fill_value=0)
        table["offered"] = sold.size().reindex(table.index, fill_value=0)
    return table


def sample_counts(sample: Sample, market_size: str | None) -> dict[str, Any]:
    decisions = sample.entry.decisions
    return {
        "firms": [str(name) for name in sample.firm_ids],
        "players": [str(name) for name in decisions.firm_ids],
        "products": len(sample.product_ids),
        "portfolios": sample.multiproduct and sample.roles.groups is None,
        "markets": len(decisions.market_ids),
        "clusters": int(sample.clusters.max()) + 1,
        "potential_entrants": len(decisions.rows),
        "demand_rows": int(sample.offered.sum()),
        "nested": "nesting_ids" in sample.rows,
        "mean_size": None if market_size is None else _sizes(sample, market_size).mean(),
        "mean_price": sample.rows.numbers("prices")[sample.offered].mean(),
        "warnings": [],
    }


def _by_firm(sample: Sample) -> tuple[Booleans, Booleans]:
    """Whether a firm entered, and whether it could have, as firms × entry markets."""
    entry = sample.entry
    entered = np.zeros((len(entry.firm_ids), len(entry.market_ids)), dtype=bool)
    potential = entered.copy()
    entered[entry.firms[entry.offered], entry.markets[entry.offered]] = True
    potential[entry.firms[entry.possible], entry.markets[entry.possible]] = True
    return entered, potential


def _sizes(sample: Sample, market_size: str | None) -> Floats:
    if market_size is None:
        return np.full(len(sample.entry.market_ids), np.nan)
    return sample.entry.sizes(market_size)


def _averages(chosen: Booleans, sizes: Floats) -> dict[str, float]:
    return {"markets": chosen.sum(), "share": chosen.mean(), "size": sizes[chosen].mean() if chosen.any() else np.nan}
