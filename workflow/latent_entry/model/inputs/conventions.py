"""Habits of other programs that would be misread here. Each is honoured, refused by name or warned of."""

import re
from collections.abc import Iterator

import numpy as np

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.errors import InputError
from latent_entry.model.inputs.rows import Rows
from latent_entry.model.inputs.variables import IDENTIFIERS, spelling_doubts
from latent_entry.reading import spelling

# Ratios between one share and the next larger that set the smaller ones apart, if they differ and if they are equal.
_GAP = 100
_GAP_ABOVE_TIES = 5
_MANY_TIES = 5


def require_shares_only_where_offered(rows: Rows, shares: Floats) -> None:
    """PyBLP allows no share of zero, so its users give absent products a token one."""
    if "offered" in rows:
        rows.refuse(
            (rows.truth_values("offered") == 0) & (shares > 0),
            "`offered` is false, but `shares` is positive",
            "Set the share to 0 where the product was not offered. If the shares are right, drop the column.",
        )


def cautions(rows: Rows, possible: Booleans, offered: Booleans) -> Iterator[str]:
    unsold = possible & ~offered
    on_sale = np.zeros(len(rows), dtype=bool)
    evidence = "have a price"
    if "offered" in rows:
        on_sale = rows.truth_values("offered") == 1
    if (unsold & on_sale).any():
        evidence = "have `offered` true"
    elif "prices" in rows:
        on_sale = rows.numbers("prices") > 0
    if (unsold & on_sale).any():
        yield (
            f"{(unsold & on_sale).sum():,} rows {evidence} and a share of zero, and count as products that were not "
            "offered. If they were on sale and sold nothing, that is sampling noise, which no correction for entry "
            "removes."
        )
    if "shares" in rows and rows.column("shares").dtype.kind == "f":
        yield from _token_shares(rows.numbers("shares")[offered])
    named = [name for name in IDENTIFIERS if name in rows and rows.column(name).dtype.kind == "O"]
    if {"firm_ids", "product_ids"} <= set(named) and rows.column("firm_ids").equals(rows.column("product_ids")):
        named.remove("product_ids")
    for name in named:
        labels = rows.column(name).dropna().unique().tolist()
        yield from spelling_doubts(name, labels)
        if "NA" in labels and not spelling.are_short_codes(map(str, labels)):
            yield f"`{name}` has the text 'NA', which counts as a name. If it is R's missing value, fill it in."


def _token_shares(shares: Floats) -> Iterator[str]:
    values, counts = np.unique(shares[shares > 0], return_counts=True)
    if len(values) < 2:
        return
    ratios = values[1:] / values[:-1]
    if ratios.max() > _GAP:
        last = int(ratios.argmax())
    elif counts[0] >= _MANY_TIES and ratios[0] > _GAP_ABOVE_TIES:
        last = 0
    else:
        return
    yield (
        f"{counts[: last + 1].sum():,} rows have `shares` of at most {values[last]:.2g}, far below all others, and "
        "count as offered. If these are token shares for products that were not offered, set them to 0."
    )


def require_ownership_by_firm(rows: Rows, markets: Integers, firms: Integers, offered: Booleans) -> None:
    """Pricing follows `firm_ids`, so PyBLP's columns `ownership0`, … must say the same if they are there."""
    names = [name for name in rows.table if re.fullmatch(r"ownership\d+", name)]
    if "ownership0" not in names:
        return
    names.sort(key=lambda name: int(name.removeprefix("ownership")))
    given = np.nan_to_num(np.column_stack([rows.numbers(name) for name in names]))
    # The columns count a market's rows in the user's order, with or without those that are not offered.
    users_order = np.lexsort((rows.table.index, markets))
    for order in (users_order, users_order[offered[users_order]]):
        if _agrees(given[order], markets[order], firms[order], offered[order]):
            return
    raise InputError(
        "The columns `ownership0`, … differ from `firm_ids`, and pricing follows `firm_ids` alone. Give products that "
        "are priced together one `firm_ids`, and drop those columns. Partial ownership is not supported."
    )


def _agrees(given: Floats, markets: Integers, firms: Integers, offered: Booleans) -> bool:
    places = np.arange(len(markets)) - np.searchsorted(markets, markets)
    if places[offered].max() >= given.shape[1]:
        return False
    sellers = np.full((markets.max() + 1, given.shape[1]), -1)
    sellers[markets[offered], places[offered]] = firms[offered]
    others = sellers[markets]
    matters = offered[:, None] & (others >= 0)
    return bool((given == (others == firms[:, None]))[matters].all())
