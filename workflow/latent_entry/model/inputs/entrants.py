"""The rows of potential entrants, from data that have only the products on sale."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import Integers
from latent_entry.errors import InputError
from latent_entry.model.inputs.rows import Rows, as_pandas, combined
from latent_entry.model.notices import warn

MAX_ROWS = 10_000_000
_OUTCOMES = {"shares": 0.0, "offered": False, "prices": np.nan}


def potential_entrants(data: Any, within: str | Sequence[str] | None) -> pd.DataFrame:
    """The data with a row, of share 0, for each product that could have been offered in a market and was not.

    A new row gets each column that never varies within a market, or within a product and `within`. The others stay
    empty there, and are named in a warning and in `attrs["unfilled"]`. A product that changes owner has that of its
    last row in the order of `market_ids`, or else its next. Data without `shares` get the column `offered`.

    Parameters
    ----------
    data
        A pandas, polars or Arrow table with a row for each product on sale in each market.
    within
        Columns that group the markets. A product could be offered in every market of a group in which it has a row:
        "year" means "sold somewhere that year", and None "sold anywhere".

    Returns
    -------
    pandas.DataFrame
        The old and the new rows, sorted by market and product.

    Examples
    --------
    >>> import pandas as pd
    >>> sales = pd.DataFrame({"market_ids": [1, 1, 2], "firm_ids": ["A", "B", "A"], "shares": [0.2, 0.1, 0.3]})
    >>> le.potential_entrants(sales, within=None)["shares"].tolist()
    [0.2, 0.1, 0.3, 0.0]
    """
    frame = as_pandas(data).reset_index(drop=True)
    rows = Rows.copied(frame)
    columns = [within] if isinstance(within, str) else list(within or ())
    if "shares" not in rows and "offered" not in rows:
        frame = frame.assign(offered=True)
    product_column = "product_ids" if "product_ids" in rows or "firm_ids" not in rows else "firm_ids"
    markets = rows.codes("market_ids")[0]
    products = rows.codes(product_column)[0]
    pools = combined(np.zeros_like(markets), *(rows.codes(name)[0] for name in columns))
    rows.shared(pools, markets, f"`within` ({', '.join(columns)}) varies within a market", "It must group markets.")
    versions = combined(pools, products)
    market_rows, product_rows = _absent_pairs(markets, products, pools, versions)

    added = {}
    unfilled = []
    sources = dict.fromkeys(columns, market_rows) | {"market_ids": market_rows, product_column: product_rows}
    for name, values in frame.items():
        if name in _OUTCOMES:
            added[name] = pd.Series(_OUTCOMES[name], range(len(market_rows)))
            continue
        source = sources.get(name)
        if source is None:
            source = _source(values, (markets, market_rows), (versions, product_rows))
        if source is None:
            unfilled.append(str(name))
        else:
            added[name] = values.iloc[source].reset_index(drop=True)
    order = np.lexsort((np.append(products, products[product_rows]), np.append(markets, markets[market_rows])))
    whole = pd.concat([frame, pd.DataFrame(added)], ignore_index=True) if len(market_rows) else frame
    whole = whole.iloc[order].reset_index(drop=True)
    if "firm_ids" in unfilled:
        unfilled.remove("firm_ids")
        whole["firm_ids"] = frame["firm_ids"].iloc[_rows_with_owner(versions, product_rows, order)].array
    whole.attrs["unfilled"] = unfilled if len(market_rows) else []
    if whole.attrs["unfilled"]:
        warn(
            f"The {len(market_rows):,} new rows have no {', '.join(unfilled)}: these belong to neither a market nor a "
            "product. Before using one in `entry`, make it so, for example by its mean for the product.",
            UserWarning,
        )
    return whole


def _absent_pairs(
    markets: Integers, products: Integers, pools: Integers, versions: Integers
) -> tuple[Integers, Integers]:
    """A new row is known by two old ones: one of its market, and one of its product in that pool."""
    market_rows = np.unique(markets, return_index=True)[1]
    product_rows = np.unique(versions, return_index=True)[1]
    count = int(np.bincount(pools[market_rows]) @ np.bincount(pools[product_rows]))
    if count > MAX_ROWS:
        raise InputError(f"That rule gives {count:,} rows, and the limit is {MAX_ROWS:,}. Use a narrower `within`.")
    pairs = pd.DataFrame({"pool": pools[market_rows], "market": market_rows})
    pairs = pairs.merge(pd.DataFrame({"pool": pools[product_rows], "product": product_rows}))
    market_rows = pairs["market"].to_numpy()
    product_rows = pairs["product"].to_numpy()
    width = int(products.max()) + 1
    new = ~np.isin(markets[market_rows] * width + products[product_rows], markets * width + products)
    return market_rows[new], product_rows[new]


def _source(values: pd.Series, *levels: tuple[Integers, Integers]) -> Integers | None:
    """The old rows from which the new ones take a column, if the data leave no doubt about its level."""
    codes = pd.factorize(values.map(repr) if values.dtype == object else values)[0]
    candidates = []
    for groups, chosen in levels:
        is_constant = combined(groups, codes).max() == groups.max()
        # Groups of one row each are no evidence that a column is constant within them.
        if is_constant and groups.max() < len(groups) - 1:
            candidates.append(chosen)
    if candidates and np.array_equal(codes[candidates[0]], codes[candidates[-1]]):
        return candidates[0]
    return None


def _rows_with_owner(versions: Integers, product_rows: Integers, order: Integers) -> Integers:
    """For each row in `order`, the product's last old row so far, or else its next."""
    old_rows = np.append(np.arange(len(versions)), np.full(len(product_rows), np.nan))
    by_version = pd.Series(old_rows[order]).groupby(np.append(versions, versions[product_rows])[order])
    return by_version.ffill().fillna(by_version.bfill()).to_numpy(dtype=np.int64)
