"""A panel's periods in order, whatever type they have, and last period's availability."""

from datetime import date

import numpy as np
import pandas as pd
from pandas.api import types

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.errors import InputError
from latent_entry.model.inputs.rows import OFFERED, Rows, combined

_YEAR = r"(?:1[89]|2[01])\d\d"
_MONTH = r"(?:0[1-9]|1[0-2])"
_SLACK = 1.25  # Months and years differ a little in length.


def with_lags(rows: Rows, panel: tuple[str, str]) -> Rows:
    """Add the column `lagged`, and drop each place's first period, which only supplies the lags of its second."""
    if not isinstance(panel, tuple | list) or len(panel) != 2:
        raise InputError(f"`panel` must name the columns of place and period, as in ('town', 'year'), not {panel!r}.")
    if "lagged" in rows:
        raise InputError("With `panel`, the column `lagged` is built from the shares. Rename the one in the data.")
    place_column, period_column = panel
    markets = rows.codes("market_ids")[0]
    products = rows.codes("product_ids")[0]
    places = rows.codes(place_column)[0]
    periods = period_numbers(rows, period_column)
    remedy = f"A market is one `{place_column}` in one `{period_column}`."
    cells = combined(places, periods)
    rows.shared(cells, markets, "One `market_ids` covers several places or periods", remedy)
    rows.shared(markets, cells, "One place and period has several `market_ids`", remedy)

    first_periods = pd.Series(periods).groupby(places).transform("min").to_numpy()
    later = periods > first_periods
    if not later.any():
        raise InputError(f"No `{place_column}` is observed in two periods, so availability has no lag.")
    # One number for a place in a period, such that the period before is one less.
    dates = places.astype(np.int64) * (periods.max() + 1) + periods
    _refuse_gaps(rows, panel, dates, later)
    count = products.max() + 1
    available = (dates * count + products)[rows.flags(OFFERED)]
    lagged = np.isin((dates - 1) * count + products, available)
    return rows.assign(lagged=lagged.astype(float)).take(later)


def _refuse_gaps(rows: Rows, panel: tuple[str, str], dates: Integers, later: Booleans) -> None:
    gaps = later & ~np.isin(dates - 1, dates)
    if not gaps.any():
        return
    place_column, period_column = panel
    after = int(np.argmax(gaps))
    before = int(np.argmax(np.where(dates < dates[after], dates, -1)))
    place = rows.column(place_column).iloc[after]
    start, end = rows.column(period_column).iloc[[before, after]].tolist()
    rows.refuse(
        gaps,
        f"The panel has a gap: `{place_column}` {place} has no `{period_column}` between {start} and {end}",
        "Add that market, with shares of 0 if nobody was in it, or give the later spell its own place. If the "
        "two are consecutive, number the periods 1, 2, 3, ….",
    )


def period_numbers(rows: Rows, name: str) -> Integers:
    """By row. Consecutive periods differ by 1, and a period that no row has leaves a hole."""
    codes, labels = rows.codes(name)
    times = _times(pd.Index(list(labels)))
    holes = np.zeros(len(labels) - 1, dtype=bool)
    if name in rows.orders:
        holes = np.diff(rows.orders[name].get_indexer(list(labels))) > 1
    elif times is None:
        raise InputError(
            f"The order of `{name}` is unknown. Use numbers, dates, periods, text such as 2012Q4 or 2012-12, or an "
            "ordered categorical."
        )
    else:
        codes = np.argsort(np.argsort(times))[codes]
        times = np.sort(times)
        if (np.diff(times) == 0).any():
            raise InputError(f"`{name}` spells one period in two ways.")
    if times is not None and (np.diff(times) > 0).all():
        steps = np.diff(times)
        holes |= steps > _SLACK * steps.min(initial=np.inf)
    return np.concatenate([[0], np.cumsum(1 + holes)])[codes]


def _times(labels: pd.Index) -> Floats | None:
    """Where the labels lie on a line, if they say so."""
    if isinstance(labels, pd.PeriodIndex):
        return labels.asi8.astype(float)
    if isinstance(labels, pd.TimedeltaIndex):
        return labels.total_seconds().to_numpy()
    if all(isinstance(label, date) for label in labels):
        return _calendar(pd.DatetimeIndex([pd.Timestamp(label).tz_localize(None) for label in labels]))
    numeric = types.is_numeric_dtype(labels)
    texts = pd.Series([f"{float(label):.15g}" if numeric else str(label).strip() for label in labels])
    for part, count in ((r"[- ]?[Qq]?([1-4])", 4), (rf"[-Mm]?({_MONTH})", 12)):
        years_and_parts = texts.str.extract(rf"^({_YEAR}){part}$").astype(float).to_numpy()
        if not np.isnan(years_and_parts).any():
            return years_and_parts @ [count, 1]
    if texts.str.fullmatch(rf"{_YEAR}-?{_MONTH}-?\d\d").all():
        days = pd.DatetimeIndex(pd.to_datetime(texts.str.replace("-", ""), format="%Y%m%d", errors="coerce"))
        if not days.hasnans:
            return _calendar(days)
    return texts.astype(float).to_numpy() if numeric or texts.str.fullmatch(_YEAR).all() else None


def _calendar(dates: pd.DatetimeIndex) -> Floats:
    """In months if each date has its own, unless they are evenly spaced in days."""
    days = ((dates - dates.min()) / pd.Timedelta(days=1)).to_numpy()
    months = (12 * dates.year + dates.month).to_numpy()
    steps = np.diff(np.sort(days))
    even = steps.max(initial=0) <= _SLACK * steps.min(initial=np.inf)
    return days if even or len(set(months)) < len(months) else months.astype(float)
