"""Warnings about carriers whose entry the data may misstate."""

from collections.abc import Collection, Iterator, Sequence

import pandas as pd

from latent_entry.industries.airlines import carriers
from latent_entry.industries.airlines.sources import departures
from latent_entry.industries.airlines.sources.periods import Quarter, label, spans
from latent_entry.industries.airlines.sources.wording import some

PERIOD = ["year", "quarter"]
# A network is sizeable with this many airport pairs, or this share of all carriers' pairs.
SIZEABLE_PAIRS = 10
SIZEABLE_SHARE = 0.1
COLLAPSE = 1 / 3
WEEKLY = 12  # departures a quarter, at which a segment is sure to have sampled tickets
USUAL_COVERAGE = 0.8


def collapses(routes: pd.DataFrame, quarters: Sequence[Quarter], skip: Collection[str] = ()) -> list[str]:
    """Carriers whose network is, in some of these consecutive quarters, a fraction of what it is next to them."""
    forward = routes.origin < routes.dest
    pairs = routes[[*PERIOD, "carrier"]].assign(
        pair=(routes.origin + "-" + routes.dest).where(forward, routes.dest + "-" + routes.origin)
    )
    sizes = pairs.groupby([*PERIOD, "carrier"]).pair.nunique().unstack(fill_value=0).reindex(quarters, fill_value=0)
    sizeable = min(SIZEABLE_PAIRS, SIZEABLE_SHARE * sizes.sum(axis=1).median())
    warnings = []
    for carrier in sizes.columns.difference(list(skip)):
        size = dict(zip(quarters, sizes[carrier], strict=True))
        # Read backwards too, or a gap at the start of the sample would pass for entry.
        low = dict(_falls(size, quarters, sizeable))
        for when, usual in _falls(size, quarters[::-1], sizeable):
            low.setdefault(when, usual)
        if low:
            usual = next(iter(low.values()))
            most = max(size[when] for when in low)
            fallen = f"at most {most:,}" if most else "none"
            warnings.append(
                f"Carrier {carrier} serves {size[usual]:,} airport pairs in {label(usual)} but "
                f"{fallen} in {spans(low)}, where it counts as staying out. "
                "If it merged, group it with its partner; if it flew on, the data lack its tickets."
            )
    return warnings


def _falls(size: dict[Quarter, int], quarters: Sequence[Quarter], sizeable: float) -> Iterator[tuple[Quarter, Quarter]]:
    """Each quarter far below the last ordinary one, with that one."""
    usual = quarters[0]
    for when in quarters[1:]:
        if size[usual] >= sizeable and size[when] < COLLAPSE * size[usual]:
            yield when, usual
        else:
            usual = when


def lost_tickets(sales: pd.DataFrame, flights: pd.DataFrame, mainline: Collection[str]) -> dict[str, str]:
    """By operator, a warning if most of its segments in T-100 lack tickets in some quarter.

    Small operators need not report tickets, so one that is not mainline must have them in another quarter.
    """
    segments = flights[flights.departures >= WEEKLY]
    sold = pd.MultiIndex.from_frame(segments[departures.KEYS]).isin(pd.MultiIndex.from_frame(sales[departures.KEYS]))
    counts = segments.assign(sold=sold).groupby(["operator", *PERIOD]).sold.agg(["size", "sum", "mean"])
    warnings = {}
    for operator, rows in counts.groupby("operator"):
        judged = rows if operator in mainline else rows[rows["size"] >= SIZEABLE_PAIRS]
        lost = judged[judged["mean"] < USUAL_COVERAGE / 2].droplevel("operator")
        if len(lost) and (operator in mainline or judged["mean"].max() >= USUAL_COVERAGE):
            warnings[operator] = (
                f"Carrier {operator} flies in T-100 but lacks tickets in {spans(lost.index)}: there are usable ones "
                f"for {lost['sum'].sum():,} of its {lost['size'].sum():,} segments. The rest count as not served. "
                "Download those quarters again, or leave them out of the sample."
            )
    return warnings


def unlisted_mainline(sales: pd.DataFrame, routes: pd.DataFrame, mainline: Collection[str]) -> list[str]:
    """Operators that sell most of their own seats, and whose flights make entrants of a second carrier too."""
    own = sales.carrier == sales.operator
    share = sales.passengers.where(own, 0).groupby(sales.operator).sum() / sales.groupby("operator").passengers.sum()
    brands = share.index[share > 0.5].difference(list(mainline))
    shared = sales[~own & sales.operator.isin(brands)].merge(routes[[*PERIOD, "origin", "dest", "carrier"]])
    counts = shared.groupby(["operator", "carrier"]).size().sort_values(ascending=False, kind="stable")
    if counts.empty:
        return []
    listed = some(f"{operator} for {seller} ({cells:,})" for (operator, seller), cells in counts.items())
    return [
        f"These carriers sell most of their own seats, yet count as regional partners (cells): {listed}. "
        "Add them to tickets.mainline_carriers if those are code-shares."
    ]


def absent_mainline(sales: pd.DataFrame, flights: pd.DataFrame, mainline: Sequence[str]) -> list[str]:
    """Carriers that had merged or not yet begun are not missed."""
    last_quarter = max(zip(sales.year, sales.quarter, strict=True))
    present = {*sales.carrier.unique(), *sales.operator.unique(), *flights.operator.unique()}
    absent = some(code for code in mainline if code not in present and not carriers.may_be_absent(code, last_quarter))
    return [f"tickets.mainline_carriers names carriers that the sample's files lack: {absent}."] if absent else []
