"""Last period's availability, for dynamic entry and exit."""

import numpy as np
import pandas as pd

from latent_entry.errors import InputError
from latent_entry.model.inputs.periods import period_numbers
from latent_entry.model.inputs.rows import OFFERED, Rows, combined


def with_lags(rows: Rows, panel: tuple[str, str]) -> Rows:
    """Add the column `lagged`, and drop each place's first period, which only supplies the lags of its second."""
    if not isinstance(panel, tuple | list) or len(panel) != 2:
        raise InputError(f"`panel` must name the columns of place and period, as in ('town', 'year'), not {panel!r}.")
    if "lagged" in rows:
        raise InputError("With `panel`, the column `lagged` is built from the shares. Rename the one in the data.")
    markets, products = rows.codes("market_ids")[0], rows.codes("product_ids")[0]
    places, periods = rows.codes(panel[0])[0], period_numbers(rows, panel[1])
    remedy = f"A market is one `{panel[0]}` in one `{panel[1]}`."
    cells = combined(places, periods)
    rows.shared(cells, markets, "One `market_ids` covers several places or periods", remedy)
    rows.shared(markets, cells, "One place and period has several `market_ids`", remedy)

    later = periods > pd.Series(periods).groupby(places).transform("min").to_numpy()
    if not later.any():
        raise InputError(f"No `{panel[0]}` is observed in two periods, so availability has no lag.")
    dates = places.astype(np.int64) * (periods.max() + 1) + periods
    if (gaps := later & ~np.isin(dates - 1, dates)).any():
        after = int(np.argmax(gaps))
        before = int(np.argmax(np.where(dates < dates[after], dates, -1)))
        place, ends = rows.column(panel[0]).iloc[after], rows.column(panel[1]).iloc[[before, after]].tolist()
        rows.refuse(
            gaps,
            f"The panel has a gap: `{panel[0]}` {place} has no `{panel[1]}` between {ends[0]} and {ends[1]}",
            "Add that market, with shares of 0 if nobody was in it, or give the later spell its own place. If the "
            "two are consecutive, number the periods 1, 2, 3, ….",
        )
    count = products.max() + 1
    available = (dates * count + products)[rows.flags(OFFERED)]
    return rows.assign(lagged=np.isin((dates - 1) * count + products, available).astype(float)).take(later)
