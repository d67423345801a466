"""Last period's availability, for dynamic entry and exit."""

import numpy as np
import pandas as pd
from pandas.api import types

from latent_entry.arrays import Integers
from latent_entry.errors import InputError
from latent_entry.model.rows import Rows, combined


def with_lags(rows: Rows, panel: tuple[str, str]) -> Rows:
    """Add the column `lagged`, and drop each place's first period, which only supplies the lags of its second."""
    if not isinstance(panel, tuple | list) or len(panel) != 2:
        raise InputError(f"`panel` must name the columns of place and period, as in ('town', 'year'), not {panel!r}.")
    if "lagged" in rows:
        raise InputError("With `panel`, the column `lagged` is built from the shares. Rename the one in the data.")
    markets, products = rows.codes("market_ids")[0], rows.codes("product_ids")[0]
    places, periods = rows.codes(panel[0])[0], _periods(rows, panel[1])
    remedy = f"A market is one `{panel[0]}` in one `{panel[1]}`."
    cells = combined(places, periods)
    rows.shared(cells, markets, "One `market_ids` covers several places or periods", remedy)
    rows.shared(markets, cells, "One place and period has several `market_ids`", remedy)

    later = periods > pd.Series(periods).groupby(places).transform("min").to_numpy()
    if not later.any():
        raise InputError(f"No `{panel[0]}` is observed in two periods, so availability has no lag.")
    dates = places.astype(np.int64) * (periods.max() + 1) + periods
    rows.refuse(
        later & ~np.isin(dates - 1, dates),
        f"The panel has a gap: a `{panel[0]}` lacks the `{panel[1]}` before this one",
        "Add that market, with shares of 0 if nobody was in it, or give the later spell its own place.",
    )
    count = products.max() + 1
    available = (dates * count + products)[rows.numbers("shares") > 0]
    return rows.assign(lagged=np.isin((dates - 1) * count + products, available).astype(float)).take(later)


def _periods(rows: Rows, name: str) -> Integers:
    """Periods numbered so that consecutive ones differ by 1, and a period that no row has leaves a hole."""
    codes, labels = rows.codes(name)
    if isinstance(labels, pd.CategoricalIndex) and labels.ordered:
        return codes
    if isinstance(labels, pd.PeriodIndex | pd.DatetimeIndex):
        labels = labels.astype("int64")
    if not types.is_numeric_dtype(labels):
        raise InputError(f"The order of `{name}` is unknown. Use numbers, dates, periods or an ordered categorical.")
    steps = np.diff(labels.to_numpy(dtype=float))
    # Months and years differ a little in length.
    return np.concatenate([[0], np.cumsum(1 + (steps > 1.25 * steps.min(initial=np.inf)))])[codes]
