"""The long frame, checked and numbered: a row for each market and potential product."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.errors import InputError
from latent_entry.model.inputs import conventions
from latent_entry.model.inputs.panel import with_lags
from latent_entry.model.inputs.rows import OFFERED, Rows, combined


@dataclass(frozen=True)
class Roles:
    """The columns that say how the frame is laid out. They are the arguments of `Model` with these names."""

    panel: tuple[str, str] | None = None
    entry_markets: str | None = None
    players: str | None = None
    potential: str | None = None
    clusters: str | None = None
    groups: str | None = None


@dataclass(frozen=True)
class Sample:
    """Rows are sorted by market and product. The arrays have one entry a row."""

    rows: Rows
    roles: Roles
    markets: Integers
    products: Integers
    offered: Booleans
    possible: Booleans
    """Whether the product is a potential entrant."""
    firms: Integers
    players: int
    """How many products take part in the entry game. They and their firms are numbered first."""
    market_ids: pd.Index
    product_ids: pd.Index
    firm_ids: pd.Index

    @cached_property
    def owners(self) -> Integers:
        """The firm of each product, for what needs a product to keep it."""
        remedy = "Let products decide independently with `groups`, or give each firm's version its own `product_ids`."
        return self.rows.shared(self.firms, self.products, "A product has several `firm_ids`", remedy)

    @cached_property
    def multiproduct(self) -> bool:
        """Whether some firm has several products, or some product several firms."""
        pairs = combined(self.products, self.firms).max() + 1
        return bool(pairs > min(len(self.firm_ids), len(self.product_ids)))

    @cached_property
    def product_groups(self) -> tuple[Integers, pd.Index]:
        """The group of each player, and the groups' names. Without `groups`, each product is one."""
        name = self.roles.groups
        if name is None:
            return np.arange(self.players), self.product_ids[: self.players]
        if name == "1":
            return np.zeros(self.players, dtype=np.int64), pd.Index(["all"], name="group")
        plays = self.products < self.players
        rows = self.rows.take(plays)
        codes, labels = rows.codes(name)
        problem = f"`{name}` varies within a product"
        return rows.shared(codes, self.products[plays], problem, "`groups` must group products."), labels

    @cached_property
    def cautions(self) -> list[str]:
        """Signs that the frame follows another convention than ours."""
        return list(conventions.cautions(self.rows, self.possible, self.offered))

    def require_ownership_by_firm(self) -> None:
        conventions.require_ownership_by_firm(self.rows, self.markets, self.firms, self.offered)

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
        column = self.roles.entry_markets
        if column is None:
            return self
        cells = combined(self.entry_markets[self.markets], self.products)
        self.rows.shared(self.firms, cells, f"A product has several `firm_ids` within one `{column}`")
        rows = self.rows.merged(cells, column)
        rows = rows.assign(market_ids=rows.column(column), **{OFFERED: rows.numbers(OFFERED) > 0})
        return _numbered(rows, replace(self.roles, entry_markets=None))

    @cached_property
    def deciding(self) -> Booleans:
        """The rows that are an entry decision."""
        return self.possible & (self.products < self.players)

    @cached_property
    def decisions(self) -> "Sample":
        """Those rows alone."""
        kept = self.deciding
        self.rows.refuse(~np.isin(self.markets, self.markets[kept]), "A market has no potential entrant among players")
        playing_firms = self.firms[self.products < self.players].max(initial=-1) + 1
        return replace(
            self._take(kept), product_ids=self.product_ids[: self.players], firm_ids=self.firm_ids[:playing_firms]
        )

    @cached_property
    def clusters(self) -> Integers:
        """The bootstrap's cluster of each entry market."""
        return self.entry.groups(str(self.roles.clusters))

    def groups(self, column: str, remedy: str = "It must group whole markets.") -> Integers:
        """The number of each market's value of a column."""
        return self.rows.shared(self.rows.codes(column)[0], self.markets, f"`{column}` varies within a market", remedy)

    def labels(self, column: str) -> Floats:
        """Each market's value of a column, as text. It is the same whether 7 is stored as a float or an integer."""
        labels = list(self.rows.codes(column)[1])
        if all(isinstance(label, float) and label.is_integer() for label in labels):
            labels = [int(label) for label in labels]
        return np.array([str(label) for label in labels])[self.groups(column)]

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
        gaps = values.take(self.first_rows(groups)[groups], axis=0)
        gaps -= values
        sizes = np.maximum(values.max(axis=0), -values.min(axis=0))
        return np.asarray(np.abs(gaps, out=gaps).max(axis=0) <= 1e-12 * sizes)

    def _take(self, chosen: Integers | Booleans) -> "Sample":
        return replace(
            self,
            rows=self.rows.take(chosen),
            markets=self.markets[chosen],
            products=self.products[chosen],
            offered=self.offered[chosen],
            possible=self.possible[chosen],
            firms=self.firms[chosen],
        )


def read_sample(frame: Any, roles: Roles = Roles(), *, sales: bool = True) -> Sample:
    """Without `sales`, the column `offered` or else `shares` only says who entered, and prices are not needed."""
    rows = _identified(Rows.copied(frame))
    rows = _with_outcomes(rows) if sales else _with_entry(rows)
    cells = combined(rows.codes("market_ids")[0], rows.codes("product_ids")[0])
    rows.refuse(
        np.bincount(cells)[cells] > 1,
        "A product has several rows in one market",
        "Keep one row for each market and product; a firm with several products needs `product_ids`.",
    )
    cluster = roles.entry_markets or "market_ids"
    if roles.panel is not None:
        rows = with_lags(rows, roles.panel)
        cluster = roles.panel[0]
    cluster = roles.clusters or ("clustering_ids" if "clustering_ids" in rows else cluster)
    sample = _numbered(rows, replace(roles, clusters=cluster))
    sample.groups(
        cluster,
        "The bootstrap draws whole markets, since their products enter together. Drop the column, or name another "
        "with clusters='market_ids'.",
    )
    return sample


def _numbered(rows: Rows, roles: Roles) -> Sample:
    plays = rows.flags(roles.players)
    possible = rows.flags(roles.potential)
    offered = rows.flags(OFFERED)
    products, product_ids = rows.codes("product_ids", first=plays)
    firms, firm_ids = rows.codes("firm_ids", first=plays)
    markets, market_ids = rows.codes("market_ids")
    rows.refuse(offered & ~possible, f"A product has a positive share where `{roles.potential}` is false")
    never = plays & (np.bincount(products, offered)[products] == 0)
    rows.refuse(never, "A product is offered in no market", "Drop its rows.")
    rows.shared(plays, firms, f"`{roles.players}` varies within a firm")
    rows.shared(plays, products, f"`{roles.players}` varies within a product")
    players = int(products[plays].max(initial=-1)) + 1
    unsorted = Sample(
        rows, roles, markets, products, offered, possible, firms, players, market_ids, product_ids, firm_ids
    )
    return unsorted._take(np.lexsort((products, markets)))


def _identified(rows: Rows) -> Rows:
    """Either of the two identifiers stands in for the other, which makes every firm a single-product one."""
    if "product_ids" not in rows and "firm_ids" not in rows:
        raise InputError("The data need a column `firm_ids` or `product_ids` that names each potential entrant.")
    for name, other in (("firm_ids", "product_ids"), ("product_ids", "firm_ids")):
        if name not in rows:
            rows.codes(other)
            rows = rows.assign(**{name: rows.column(other)})
    return rows


def _with_entry(rows: Rows) -> Rows:
    if "offered" in rows:
        offered = rows.flags("offered")
    elif "shares" in rows:
        offered = rows.numbers("shares") > 0
    else:
        raise InputError("The data need a column `offered`, true or false, or `shares` to say who entered.")
    return rows.assign(**{OFFERED: offered.astype(float)})


def _with_outcomes(rows: Rows) -> Rows:
    shares = rows.numbers("shares")
    prices = rows.numbers("prices")
    markets = rows.codes("market_ids")[0]
    conventions.require_shares_only_where_offered(rows, shares)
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
    return rows.assign(shares=shares, prices=prices, **{OFFERED: (shares > 0).astype(float)})
