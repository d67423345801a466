"""The long frame, checked and numbered: a row for each market and potential product."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.errors import InputError
from latent_entry.model.lags import with_lags
from latent_entry.model.rows import Rows, combined


@dataclass(frozen=True)
class Sample:
    """Rows are sorted by market and product. `markets`, `products` and `offered` have one entry a row."""

    rows: Rows
    markets: Integers
    products: Integers
    offered: Booleans
    owners: Integers
    """The firm of each product."""
    clusters: Integers
    """The bootstrap's cluster of each market."""
    market_ids: pd.Index
    product_ids: pd.Index
    firm_ids: pd.Index

    @property
    def firms(self) -> Integers:
        return self.owners[self.products]

    @property
    def multiproduct(self) -> bool:
        return len(self.firm_ids) < len(self.product_ids)

    @cached_property
    def sellers(self) -> Integers:
        """A number for each firm in each market, by row."""
        return combined(self.markets, self.firms)

    @cached_property
    def potential(self) -> Booleans:
        return self.wide(np.ones(len(self.rows), dtype=bool))

    @property
    def most_firms(self) -> int:
        """The largest number of firms that may enter one market."""
        return int(np.bincount(self.markets[np.unique(self.sellers, return_index=True)[1]]).max())

    def wide(self, values: Floats) -> Floats:
        """Products × (columns ×) markets from values by row; zero where a product has no row."""
        wide = np.zeros((len(self.product_ids), *values.shape[1:], len(self.market_ids)), dtype=values.dtype)
        wide[self.products, ..., self.markets] = values
        return wide

    def first_rows(self, groups: Integers) -> Integers:
        return np.unique(groups, return_index=True)[1]

    def constant_within(self, values: Floats, groups: Integers) -> Booleans:
        """Whether each column of `values` is the same, up to rounding, in all the rows of a group."""
        gaps = np.abs(values - values[self.first_rows(groups)[groups]]).max(axis=0)
        return np.asarray(gaps <= 1e-12 * np.abs(values).max(axis=0))


def read_sample(frame: pd.DataFrame, panel: tuple[str, str] | None = None) -> Sample:
    rows = _identified(Rows.copied(frame))
    markets, products = rows.codes("market_ids")[0], rows.codes("product_ids")[0]
    cells = combined(markets, products)
    rows.refuse(
        np.bincount(cells)[cells] > 1,
        "A product has several rows in one market",
        "Keep one row for each market and product; a firm with several products needs `product_ids`.",
    )
    rows = _with_outcomes(rows.take(np.argsort(cells)))
    cluster = "market_ids"
    if panel is not None:
        rows, cluster = with_lags(rows, panel), panel[0]
    cluster = "clustering_ids" if "clustering_ids" in rows else cluster

    (markets, market_ids), (products, product_ids), (firms, firm_ids) = (
        rows.codes(name) for name in ("market_ids", "product_ids", "firm_ids")
    )
    offered = rows.numbers("shares") > 0
    rows.refuse(np.bincount(products, offered)[products] == 0, "A product is offered in no market", "Drop its rows.")
    owners = rows.shared(
        firms, products, "A product has several `firm_ids`", "Give each firm's version its own `product_ids`."
    )
    clusters = rows.shared(
        rows.codes(cluster)[0], markets, f"`{cluster}` varies within a market", "A cluster must hold whole markets."
    )
    return Sample(rows, markets, products, offered, owners, clusters, market_ids, product_ids, firm_ids)


def _identified(rows: Rows) -> Rows:
    """Either of the two identifiers stands in for the other, which makes every firm a single-product one."""
    if "product_ids" not in rows and "firm_ids" not in rows:
        raise InputError("The data need a column `firm_ids` or `product_ids` that names each potential entrant.")
    for name, other in (("firm_ids", "product_ids"), ("product_ids", "firm_ids")):
        if name not in rows:
            rows.codes(other)
            rows = rows.assign(**{name: rows.column(other)})
    return rows


def _with_outcomes(rows: Rows) -> Rows:
    shares, prices, markets = rows.numbers("shares"), rows.numbers("prices"), rows.codes("market_ids")[0]
    rows.refuse(
        np.isnan(shares) & ~np.isnan(prices),
        "`shares` is missing for a product that has a price",
        "Set the share to 0 if the product was not offered.",
    )
    shares = np.where(np.isnan(shares), 0.0, shares)
    rows.refuse((shares < 0) | (shares >= 1), "`shares` is outside [0, 1)", "Divide sales by the size of the market.")
    rows.refuse(
        np.bincount(markets, shares)[markets] >= 1 - 1e-12,
        "`shares` add up to 1 or more in a market",
        "The outside good needs a positive share: divide sales by the size of the market, not by total sales.",
    )
    rows.refuse(
        (shares > 0) & ~(np.isfinite(prices) & (prices > 0)),
        "`prices` is missing, infinite or not positive for a product with a positive share",
    )
    return rows.assign(shares=shares, prices=prices)
