"""The long frame, checked and numbered: a row for each market and potential product."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.errors import InputError
from latent_entry.model.lags import with_lags
from latent_entry.model.rows import Rows, combined


@dataclass(frozen=True)
class Roles:
    """The columns that say how the frame is laid out. They are the arguments of `Model` with these names."""

    panel: tuple[str, str] | None = None
    entry_markets: str | None = None
    players: str | None = None
    potential: str | None = None
    clusters: str | None = None


@dataclass(frozen=True)
class Sample:
    """Rows are sorted by market and product. `markets`, `products`, `offered` and `possible` have one entry a row."""

    rows: Rows
    roles: Roles
    markets: Integers
    products: Integers
    offered: Booleans
    possible: Booleans
    """Whether the product is a potential entrant."""
    owners: Integers
    """The firm of each product."""
    players: int
    """How many products take part in the entry game. They and their firms are numbered first."""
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
        return self.wide(self.possible)

    @property
    def most_firms(self) -> int:
        """The largest number of firms that may enter one market."""
        return int(np.bincount(self.markets[self.first_rows(self.sellers)]).max())

    @cached_property
    def entry_markets(self) -> Integers:
        """The entry market of each market."""
        return self.groups(self.roles.entry_markets or "market_ids")

    @cached_property
    def entry(self) -> "Sample":
        """The same data with a row for each entry market and product."""
        if (column := self.roles.entry_markets) is None:
            return self
        rows = self.rows.merged(combined(self.entry_markets[self.markets], self.products), column)
        return _numbered(rows.assign(market_ids=rows.column(column)), replace(self.roles, entry_markets=None))

    @cached_property
    def deciding(self) -> Booleans:
        """The rows that are an entry decision."""
        return self.possible & (self.products < self.players)

    @cached_property
    def decisions(self) -> "Sample":
        """Those rows alone."""
        kept, owners = self.deciding, self.owners[: self.players]
        self.rows.refuse(~np.isin(self.markets, self.markets[kept]), "A market has no potential entrant among players")
        by_row = self.markets[kept], self.products[kept], self.offered[kept], self.possible[kept]
        names = self.market_ids, self.product_ids[: self.players], self.firm_ids[: owners.max() + 1]
        return Sample(self.rows.take(kept), self.roles, *by_row, owners, self.players, *names)

    @cached_property
    def clusters(self) -> Integers:
        """The bootstrap's cluster of each entry market."""
        return self.entry.groups(str(self.roles.clusters))

    def groups(self, column: str) -> Integers:
        """The number of each market's value of a column."""
        problem, remedy = f"`{column}` varies within a market", "It must group whole markets."
        return self.rows.shared(self.rows.codes(column)[0], self.markets, problem, remedy)

    def labels(self, column: str) -> Floats:
        """Each market's value of a column, as text."""
        return np.array([str(label) for label in self.rows.codes(column)[1]])[self.groups(column)]

    def sizes(self, column: str | None) -> Floats:
        """Each market's number of consumers; one if no column names it."""
        sizes = np.ones(len(self.rows)) if column is None else self.rows.numbers(column)
        self.rows.refuse(~(np.isfinite(sizes) & (sizes > 0)), f"`{column}` is missing or not positive")
        return self.rows.shared(sizes, self.markets, f"`{column}` varies within a market")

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


def read_sample(frame: pd.DataFrame, roles: Roles = Roles()) -> Sample:
    rows = _with_outcomes(_identified(Rows.copied(frame)))
    cells = combined(rows.codes("market_ids")[0], rows.codes("product_ids")[0])
    rows.refuse(
        np.bincount(cells)[cells] > 1,
        "A product has several rows in one market",
        "Keep one row for each market and product; a firm with several products needs `product_ids`.",
    )
    cluster = roles.entry_markets or "market_ids"
    if roles.panel is not None:
        rows, cluster = with_lags(rows, roles.panel), roles.panel[0]
    cluster = roles.clusters or ("clustering_ids" if "clustering_ids" in rows else cluster)
    sample = _numbered(rows, replace(roles, clusters=cluster))
    sample.groups(cluster)
    return sample


def _numbered(rows: Rows, roles: Roles) -> Sample:
    plays, possible, offered = rows.flags(roles.players), rows.flags(roles.potential), rows.numbers("shares") > 0
    (products, product_ids), (firms, firm_ids) = (rows.codes(name, first=plays) for name in ("product_ids", "firm_ids"))
    markets, market_ids = rows.codes("market_ids")
    rows.refuse(offered & ~possible, f"A product has a positive share where `{roles.potential}` is false")
    never = plays & (np.bincount(products, offered)[products] == 0)
    rows.refuse(never, "A product is offered in no market", "Drop its rows.")
    rows.shared(plays, firms, f"`{roles.players}` varies within a firm")
    owners = rows.shared(
        firms, products, "A product has several `firm_ids`", "Give each firm's version its own `product_ids`."
    )
    order, players = np.lexsort((products, markets)), int(products[plays].max(initial=-1)) + 1
    by_row = markets[order], products[order], offered[order], possible[order]
    return Sample(rows.take(order), roles, *by_row, owners, players, market_ids, product_ids, firm_ids)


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
