"""Metro populations for 2000 to 2009, on the boundaries of February 2013.

The Census Bureau's intercensal estimates are for counties. Its metro estimates for 2010 to 2013 list the counties of
each metro, so the two give one series without a change of boundaries.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading.population import read_population
from latent_entry.industries.airlines.sources.wording import some
from latent_entry.pipeline.atomic import write_text
from latent_entry.reading import spelling, table
from latent_entry.reading.header import Layout

SUMMED = "populations_2000_2013.csv"
COLUMNS = [f"POPESTIMATE{year}" for year in range(2000, 2010)]
COUNTIES = Layout(
    what="the Census Bureau's intercensal county estimates",
    required={"state": ("STATE",), "county": ("COUNTY",), **{column: (column,) for column in COLUMNS}},
    remedy="Use co-est00int-tot.csv as the Census Bureau publishes it.",
    has_footnotes=True,
)
MEMBERS = Layout(
    what="the Census Bureau's metro estimates with their counties",
    required={"area": ("CBSA",), "county": ("STCOU",), "level": ("LSAD",)},
    remedy="Use cbsa-est2013-alldata.csv as the Census Bureau publishes it.",
    has_footnotes=True,
)


def read_counties(path: Path) -> pd.DataFrame:
    """A row for each county, by its five-digit code, and a column for each year."""
    rows = table.read(path, COUNTIES)
    rows = rows.where(rows.integers("county", 0, 999) > 0)  # The code 0 is the whole state.
    codes = 1000 * rows.integers("state", 1, 99) + rows.integers("county", 1, 999)
    rows.refuse(pd.Index(codes).duplicated(), "county", "That is a duplicate: keep one row.")
    return pd.DataFrame({column: rows.integers(column, 1, 10**8) for column in COLUMNS}, index=codes)


def has_last_county(path: Path) -> bool:
    return re.search(rb"Wyoming,Weston County.*\n", path.read_bytes()) is not None


def write_metro_populations(estimates: Path, counties: Path, path: Path) -> None:
    write_text(path, metro_populations(estimates, counties).to_csv(index=False))


def metro_populations(estimates: Path, counties: Path) -> pd.DataFrame:
    """2000 to 2013, in the layout of the metro estimates."""
    members = _members(estimates)
    by_county = read_counties(counties)
    unknown = members.index.difference(by_county.index)
    if len(unknown):
        raise InputError(
            f"{counties} lacks counties that {estimates.name} lists: {some(f'{code:05d}' for code in unknown)}. "
            f"{COUNTIES.remedy}"
        )
    earlier = by_county.loc[members.index].groupby(members.to_numpy()).sum()

    later = read_population(estimates)
    areas = later.drop_duplicates("cbsa").set_index("cbsa")
    without_counties = areas.index.difference(earlier.index)
    if len(without_counties):
        raise InputError(f"{estimates} lists no county for {some(map(str, without_counties))}. {MEMBERS.remedy}")
    levels = np.where(areas["metropolitan"], "Metropolitan Statistical Area", "Micropolitan Statistical Area")
    by_year = later.pivot(index="cbsa", columns="year", values="population").add_prefix("POPESTIMATE")
    named = pd.DataFrame({"NAME": areas["metro"], "LSAD": levels})
    return named.join([earlier, by_year]).rename_axis("CBSA").reset_index()


def _members(estimates: Path) -> pd.Series:
    """The metro of each county."""
    rows = table.read(estimates, MEMBERS)
    rows = rows.where(np.asarray(rows.text("level", spelling.key) == "countyorequivalent"))
    counties = pd.Index(rows.integers("county", 1001, 99999))
    rows.refuse(counties.duplicated(), "county", "That is a duplicate: keep one row.")
    return pd.Series(rows.integers("area", 10000, 99999), index=counties)
