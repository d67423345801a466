"""The rows of potential entrants, from data that have only the products on sale."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import Integers
from latent_entry.errors import InputError
from latent_entry.model.inputs.frames import as_pandas
from latent_entry.model.inputs.rows import Rows, combined
from latent_entry.model.notices import warn

MAX_ROWS = 10_000_000
_OUTCOMES = {"shares": 0.0, "offered": False, "prices": np.nan}


def potential_entrants(data: Any, within: str | Sequence[str] | None) -> pd.DataFrame:
    """The data with a row, of share 0, for each product that could have been offered in a market and was not.

    A product could be offered in every market that has the same `within` as one in which it has a row: "year" means
    "sold somewhere that year", and None "sold anywhere". A new row gets each column that never varies within a
    market, or within a product and `within`. The others stay empty there, and are named in a warning and in
    `attrs["unfilled"]`. A product that changes owner has that of its last row in the order of `market_ids`, or else
    its next. Data without `shares` get the column `offered`.
    """
    frame = as_pandas(data).reset_index(drop=True)
    rows, columns = Rows.copied(frame), [within] if isinstance(within, str) else list(within or ())
    if "shares" not in rows and "offered" not in rows:
        frame = frame.assign(offered=True)
    markets = rows.codes("market_ids")[0]
    products = rows.codes("product_ids" if "product_ids" in rows or "firm_ids" not in rows else "firm_ids")[0]
    pools = combined(np.zeros_like(markets), *(rows.codes(name)[0] for name in columns))
    rows.shared(pools, markets, f"`within` ({', '.join(columns)}) varies within a market", "It must group markets.")
    versions = combined(pools, products)

    # A new row is known by two old ones: one of its market, and one of its product in that pool.
    places, goods = (np.unique(codes, return_index=True)[1] for codes in (markets, versions))
    if (count := int(np.bincount(pools[places]) @ np.bincount(pools[goods]))) > MAX_ROWS:
        raise InputError(f"That rule gives {count:,} rows, and the limit is {MAX_ROWS:,}. Use a narrower `within`.")
    pairs = pd.DataFrame({"pool": pools[places], "place": places})
    pairs = pairs.merge(pd.DataFrame({"pool": pools[goods], "good": goods}))
    places, goods, width = pairs["place"].to_numpy(), pairs["good"].to_numpy(), int(products.max()) + 1
    new = ~np.isin(markets[places] * width + products[goods], markets * width + products)
    places, goods = places[new], goods[new]

    added, unfilled = {}, []
    identifiers = {"market_ids": places, "product_ids" if "product_ids" in rows else "firm_ids": goods}
    for name, values in frame.items():
        source = identifiers.get(name, places if name in columns else None)
        if name in _OUTCOMES:
            added[name] = pd.Series(_OUTCOMES[name], range(len(places)))
        elif (source := _source(values, (markets, places), (versions, goods)) if source is None else source) is None:
            unfilled.append(str(name))
        else:
            added[name] = values.iloc[source].reset_index(drop=True)
    order = np.lexsort((np.append(products, products[goods]), np.append(markets, markets[places])))
    whole = pd.concat([frame, pd.DataFrame(added)], ignore_index=True) if len(places) else frame
    whole = whole.iloc[order].reset_index(drop=True)
    if "firm_ids" in unfilled:
        unfilled.remove("firm_ids")
        owners = pd.Series(np.append(np.arange(len(frame)), np.full(len(goods), np.nan))[order])
        by_version = owners.groupby(np.append(versions, versions[goods])[order])
        whole["firm_ids"] = frame["firm_ids"].iloc[by_version.ffill().fillna(by_version.bfill()).astype(int)].array
    whole.attrs["unfilled"] = unfilled = unfilled if len(places) else []
    if unfilled:
        warn(
            f"The {len(places):,} new rows have no {', '.join(unfilled)}: these belong to neither a market nor a "
            "product. Before using one in `entry`, make it so, for example by its mean for the product.",
            UserWarning,
        )
    return whole


def _source(values: pd.Series, *levels: tuple[Integers, Integers]) -> Integers | None:
    """The old rows from which the new ones take a column, if the data leave no doubt about its level."""
    codes = pd.factorize(values.map(repr) if values.dtype == object else values)[0]
    found = [
        chosen
        for groups, chosen in levels
        # Groups of one row each are no evidence that a column is constant within them.
        if combined(groups, codes).max() == groups.max() < len(groups) - 1
    ]
    return found[0] if found and np.array_equal(codes[found[0]], codes[found[-1]]) else None
