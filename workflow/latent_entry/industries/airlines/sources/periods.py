"""Quarters as (year, quarter) pairs."""

from collections.abc import Iterable

Quarter = tuple[int, int]


def label(quarter: Quarter) -> str:
    return f"{quarter[0]}Q{quarter[1]}"


def before(quarter: Quarter) -> Quarter:
    year, number = quarter
    return (year, number - 1) if number > 1 else (year - 1, 4)


def spans(quarters: Iterable[Quarter]) -> str:
    """For messages: 1994Q1-1998Q4, 2014Q2."""
    runs: list[list[Quarter]] = []
    for quarter in sorted(quarters):
        if runs and runs[-1][-1] == before(quarter):
            runs[-1].append(quarter)
        else:
            runs.append([quarter])
    return ", ".join(label(run[0]) if len(run) == 1 else f"{label(run[0])}-{label(run[-1])}" for run in runs)
