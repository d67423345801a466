"""A panel's periods in order, whatever type they have."""

from datetime import date

import numpy as np
import pandas as pd
from pandas.api import types

from latent_entry.arrays import Floats, Integers
from latent_entry.errors import InputError
from latent_entry.model.inputs.rows import Rows

_YEAR = r"(?:1[89]|2[01])\d\d"
_MONTH = r"(?:0[1-9]|1[0-2])"


def period_numbers(rows: Rows, name: str) -> Integers:
    """By row. Consecutive periods differ by 1, and a period that no row has leaves a hole."""
    codes, labels = rows.codes(name)
    times, holes = _times(pd.Index(list(labels))), np.zeros(len(labels) - 1, dtype=bool)
    if name in rows.orders:
        holes = np.diff(rows.orders[name].get_indexer(list(labels))) > 1
    elif times is None:
        raise InputError(
            f"The order of `{name}` is unknown. Use numbers, dates, periods, text such as 2012Q4 or 2012-12, or an "
            "ordered categorical."
        )
    else:
        codes, times = np.argsort(np.argsort(times))[codes], np.sort(times)
        if (np.diff(times) == 0).any():
            raise InputError(f"`{name}` spells one period in two ways.")
    if times is not None and ((steps := np.diff(times)) > 0).all():
        # Months and years differ a little in length.
        holes |= steps > 1.25 * steps.min(initial=np.inf)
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
        found = texts.str.extract(rf"^({_YEAR}){part}$").astype(float).to_numpy()
        if not np.isnan(found).any():
            return found @ [count, 1]
    if texts.str.fullmatch(rf"{_YEAR}-?{_MONTH}-?\d\d").all():
        days = pd.DatetimeIndex(pd.to_datetime(texts.str.replace("-", ""), format="%Y%m%d", errors="coerce"))
        if not days.hasnans:
            return _calendar(days)
    return texts.astype(float).to_numpy() if numeric or texts.str.fullmatch(_YEAR).all() else None


def _calendar(dates: pd.DatetimeIndex) -> Floats:
    """In months if each date has its own, unless they are evenly spaced in days."""
    days, months = ((dates - dates.min()) / pd.Timedelta(days=1)).to_numpy(), (12 * dates.year + dates.month).to_numpy()
    steps = np.diff(np.sort(days))
    even = steps.max(initial=0) <= 1.25 * steps.min(initial=np.inf)
    return days if even or len(set(months)) < len(months) else months.astype(float)
