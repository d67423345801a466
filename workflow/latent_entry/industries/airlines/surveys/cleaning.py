"""The cleaning rules that all surveys share, after Ciliberto, Murry and Tamer (2021, appendix C).

A quarter is gone through twice, a batch at a time: first to find where to trim, and then to add up what is left.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from latent_entry.industries.airlines.sources import ledger
from latent_entry.industries.airlines.sources.periods import Quarter
from latent_entry.industries.airlines.surveys.base import TicketSurvey
from latent_entry.industries.airlines.surveys.tickets import CODES, Account, ScreenedPeriod, Tickets
from latent_entry.reading.block import Mask

Values = NDArray[np.float64]


@dataclass(frozen=True)
class CleanQuarter:
    sales: pd.DataFrame  # year, quarter, CODES, and the sampled passengers and revenue
    steps: list[dict[str, Any]]
    warnings: list[str]


@dataclass(frozen=True)
class CentralRange:
    """Rows tied with a cut-off stay, so their order is irrelevant."""

    low: float
    high: float

    def excludes(self, values: Values) -> Mask:
        return (values < self.low) | (values > self.high)


def clean_quarter(
    survey: TicketSurvey,
    quarter: Quarter,
    periods: Sequence[ScreenedPeriod],
    *,
    min_fare: float,
    trim: float,
    mainline_carriers: Sequence[str],
) -> CleanQuarter:
    """A quarter's sales by direction, ticketing carrier and operator, from the periods that make it up."""
    fares, fares_per_mile = _central_ranges(periods, min_fare, trim, survey.trims_passengers)
    account = Account()
    for period in periods:
        account.rows += period.account.rows
        account.dropped.update(period.account.dropped)
        account.warnings += period.account.warnings

    too_cheap = f"Fare below {min_fare:g} dollars"
    extreme = f"Fare or fare per mile in the top or bottom {100 * trim:g} percent"
    code_share = "Flown by another mainline carrier"
    account.dropped.update(dict.fromkeys((too_cheap, extreme, code_share), 0))
    sums = []
    for period in periods:
        codes = list(period.account.codes)
        is_mainline = np.isin(codes, mainline_carriers)
        for batch in period.batches():
            rules = {
                too_cheap: batch.fare < min_fare,
                extreme: fares.excludes(batch.fare) | fares_per_mile.excludes(batch.fare / batch.miles),
                code_share: is_mainline[batch.operator] & (batch.operator != batch.carrier),
            }
            sums.append(_add_up(batch, account.passing(rules), codes))
    return CleanQuarter(_sales(sums, quarter), _steps(survey, account), account.warnings)


def _central_ranges(
    periods: Sequence[ScreenedPeriod], min_fare: float, trim: float, by_passengers: bool
) -> tuple[CentralRange, CentralRange]:
    """The fares, and the fares per mile, that leave at most the share `trim` at each end."""
    most_trimmed = math.ceil(trim * sum(period.passengers for period in periods))
    fares = _Tails(most_trimmed)
    fares_per_mile = _Tails(most_trimmed)
    total = 0.0
    for period in periods:
        for batch in period.batches():
            paid = batch.fare >= min_fare
            fare = batch.fare[paid]
            weights = batch.passengers[paid] if by_passengers else np.ones(len(fare))
            fares.add(fare, weights)
            fares_per_mile.add(fare / batch.miles[paid], weights)
            total += weights.sum()
    trimmed = math.floor(round(trim * total, 6))
    return fares.central_range(trimmed), fares_per_mile.central_range(trimmed)


class _Tails:
    """Both ends of a stream of values, of which no more than `rows` rows each will be cut."""

    def __init__(self, rows: int) -> None:
        self._lowest = _LowTail(rows)
        self._highest = _LowTail(rows)

    def add(self, values: Values, weights: Values) -> None:
        self._lowest.add(values, weights)
        self._highest.add(-values, weights)

    def central_range(self, weight: int) -> CentralRange:
        return CentralRange(self._lowest.cut_off(weight), -self._highest.cut_off(weight))


class _LowTail:
    """The values below a ceiling, which falls whenever more than `rows` are below it. Weights are at least one."""

    def __init__(self, rows: int) -> None:
        self._rows = rows
        self._ceiling = np.inf
        self._values = np.empty(0)
        self._weights = np.empty(0)

    def add(self, values: Values, weights: Values) -> None:
        if len(values) > self._rows:
            self._ceiling = min(self._ceiling, self._next_after_rows(values))
        below = values < self._ceiling
        self._values = np.concatenate([self._values, values[below]])
        self._weights = np.concatenate([self._weights, weights[below]])
        if len(self._values) > self._rows:
            self._ceiling = min(self._ceiling, self._next_after_rows(self._values))
        below = self._values < self._ceiling
        self._values = self._values[below]
        self._weights = self._weights[below]

    def cut_off(self, weight: int) -> float:
        """The largest value that has at most `weight` below it."""
        order = np.argsort(self._values)
        position = np.searchsorted(np.cumsum(self._weights[order]), weight, side="right")
        return float(self._values[order[position]]) if position < len(order) else self._ceiling

    def _next_after_rows(self, values: Values) -> float:
        return float(np.partition(values, self._rows)[self._rows])


def _add_up(batch: Tickets, kept: Mask, codes: list[str]) -> pd.DataFrame:
    shape = (max(len(codes), 1),) * len(CODES)
    numbers = np.ravel_multi_index([getattr(batch, name) for name in CODES], shape)
    cell_of_row, cells = pd.factorize(numbers[kept])
    names = pd.array(codes, dtype=str)
    sums = pd.DataFrame({name: names.take(at) for name, at in zip(CODES, np.unravel_index(cells, shape), strict=True)})
    passengers = batch.passengers[kept]
    return sums.assign(
        passengers=np.bincount(cell_of_row, passengers),
        revenue=np.bincount(cell_of_row, passengers * batch.fare[kept]),
    )


def _sales(sums: list[pd.DataFrame], quarter: Quarter) -> pd.DataFrame:
    sales = pd.concat(sums).groupby(CODES, as_index=False).sum()
    sales = sales.assign(year=quarter[0], quarter=quarter[1])
    return sales[["year", "quarter", *CODES, "passengers", "revenue"]]


def _steps(survey: TicketSurvey, account: Account) -> list[dict[str, Any]]:
    remaining = account.rows
    steps = [ledger.entry(f"Records in {survey.name} Market", survey.ledger_unit, 0, remaining)]
    for rule, count in account.dropped.items():
        remaining -= count
        steps.append(ledger.entry(rule, survey.ledger_unit, count, remaining))
    return steps
