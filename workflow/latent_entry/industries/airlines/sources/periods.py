"""Quarters as (year, quarter) pairs."""

import itertools
from collections.abc import Iterable

Quarter = tuple[int, int]


def label(quarter: Quarter) -> str:
    return f"{quarter[0]}Q{quarter[1]}"


def before(quarter: Quarter) -> Quarter:
    year, number = quarter
    return (year, number - 1) if number > 1 else (year - 1, 4)


def spans(quarters: Iterable[Quarter]) -> str:
    """For messages: 1994Q1-1998Q4, 2014Q2."""
    numbered = enumerate(sorted(quarters))
    groups = itertools.groupby(numbered, key=lambda item: 4 * item[1][0] + item[1][1] - item[0])
    runs = [[label(quarter) for _, quarter in run] for _, run in groups]
    return ", ".join(run[0] if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)
