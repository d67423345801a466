"""Keep each airport's population on the boundaries of the sample's first year."""

import itertools
from collections.abc import Mapping

import pandas as pd

from latent_entry.industries.airlines.reading.population import ESTIMATES
from latent_entry.industries.airlines.sources import metro_codes
from latent_entry.industries.airlines.sources.wording import some

JUMP = 0.10
# The ACS takes up a general redrawing of the metros in these years. A large metro's growth is seldom this far
# from the median, so a larger gap then is a change of boundary.
ACS_REDRAWN = (2013, 2019, 2023)
OFF_TREND = 0.03


def hold_fixed(
    rows: Mapping[int, pd.DataFrame], populations: Mapping[int, pd.DataFrame]
) -> tuple[pd.DataFrame, list[str]]:
    """One table from each year's airports, and warnings. `populations` are each year's areas.

    The files give no counties from which to rebuild an area. So across a change of boundary it is taken to grow
    like the median metro, and from then on like the area that the file lists.
    """
    held = [next(iter(rows.values()))]
    warnings = []
    for earlier, year in itertools.pairwise(rows):
        before = rows[earlier]
        now = rows[year]
        last = held[-1]
        growth = now.population / before.population
        trend = _trend(populations[earlier], populations[year])
        moved = ~_same_area(before, now)
        linked = moved | ((growth / trend - 1).abs() > _tolerance(populations[earlier], populations[year], year))
        fixed = now.assign(population=last.population * growth.mask(linked, trend))
        elsewhere = ~_same_area(last, now)
        held.append(fixed.assign(**{name: now[name].mask(elsewhere, last[name]) for name in ("cbsa", "metro")}))
        if linked.any():
            warnings.append(
                f"Metro boundaries change between {earlier} and {year}, which would move these populations: "
                f"{_named(last, growth[linked])}. Their series are linked instead: they keep the earlier boundaries "
                f"and grow that year by the median metro's {trend - 1:+.1%}. One file of population estimates for "
                "all years avoids this."
            )
        jumps = ~linked & ((growth - 1).abs() > JUMP)
        if jumps.any():
            warnings.append(
                f"These populations jump by more than {JUMP:.0%} between {earlier} and {year}, and market sizes with "
                f"them: {_named(last, growth[jumps])}. Check that both years have the same boundaries and units."
            )
    table = pd.concat(held)
    return table.assign(population=table.population.round().astype("int64")), warnings


def _same_area(one: pd.DataFrame, other: pd.DataFrame) -> pd.Series:
    same = [new in metro_codes.aliases(old) for old, new in zip(one.cbsa, other.cbsa, strict=True)]
    return pd.Series(same, index=one.index)


def _trend(before: pd.DataFrame, now: pd.DataFrame) -> float:
    growth = now.population / before.population[before.metropolitan]
    steady = growth[(growth - 1).abs() <= JUMP]
    return float(steady.median()) if len(steady) else 1.0


def _tolerance(before: pd.DataFrame, now: pd.DataFrame, year: int) -> float:
    """How far from the trend growth may be before it counts as a change of boundary."""
    series = {before.series.iloc[0], now.series.iloc[0]}
    if year in ACS_REDRAWN and any(name.startswith("ACS") for name in series):
        return OFF_TREND
    # A vintage of the estimates has one set of boundaries. The next may have others, and is rebased too.
    return JUMP if series == {ESTIMATES} and before.file.iloc[0] != now.file.iloc[0] else float("inf")


def _named(airports: pd.DataFrame, growth: pd.Series) -> str:
    changes = airports.assign(change=growth - 1).dropna(subset="change")
    changes = changes.sort_values("change", key=abs, ascending=False, kind="stable")
    areas = changes.groupby(["metro", "change"], sort=False).airport.agg(", ".join)
    return some((f"{metro} ({codes}) {change:+,.0%}" for (metro, change), codes in areas.items()), 40, "; ")
