"""Steve Lawford's US airline routes, laid out as the paper's markets."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from latent_entry.datasets.cache import DataCache, Place
from latent_entry.datasets.dataset import RealData
from latent_entry.industries.airlines.carriers import PAPER_GROUPS
from latent_entry.industries.airlines.lawford import files
from latent_entry.industries.airlines.lawford.sample import PanelStudy
from latent_entry.model.notices import warn

DESCRIPTION = """\
Non-stop service between the airports of the {metros} largest US metros, {first} to {last}. A market is a direction
of an airport pair in a quarter, and its size the geometric mean of the two populations. One entry decision covers
both directions, and an airline is a potential entrant if it serves both ends. prices is the one-way fare in hundreds
of dollars, and distance is in thousands of miles. The suggested formulas are those of the method's paper,
with errors clustered by route."""


def fetch_routes(
    first_quarter: str = "2012Q1",
    last_quarter: str = "2013Q4",
    *,
    groups: str | list[dict[str, Any]] | None = None,
    metros: int = 100,
    history: Mapping[str, int] | None = None,
    population: Place | None = None,
    checksums: Place | None = None,
    data_home: Place | None = None,
    download_if_missing: bool = True,
    address: str | None = None,
    estimates_address: str | None = None,
    counties_address: str | None = None,
    n_retries: int = 3,
    delay: float = 1.0,
) -> RealData:
    """Load airline markets: the frame that the workflow builds with `source: lawford`.

    Only the quarters of the sample and its history are downloaded, at 2 MB each.

    Parameters
    ----------
    first_quarter, last_quarter
        The sample, within 2000Q1 to 2013Q4. With your own `population` it can begin in 1999.
    groups
        The players, as under `airlines.groups`: "auto" for those of the period, or a list. By default the paper's.
    metros
        How many of the largest metropolitan areas give their airports.
    history
        Any of `first_year`, `last_year` and `min_quarters`. An unserved pair is a market if it was served in that
        many quarters of those years. By default it needs half of the quarters of 1999 to 2013.
    population
        A file of metro populations, in place of the Census Bureau's estimates.
    checksums
        A table of `year`, `quarter` and `sha256`, in place of the project's list.
    data_home
        The folder for the files; see `get_data_home`.
    download_if_missing
        If false, a missing file is an error that says where to get it and where to put it.
    address, estimates_address, counties_address
        In place of `downloads.lawford`, `downloads.estimates` and `downloads.counties` in the project's config.yaml.
        The first has {year} and {quarter} in it.
    n_retries, delay
        Further attempts at a download, and the seconds before the first of them.

    Returns
    -------
    RealData
        The frame, the paper's formulas, a description and the credit.

    Examples
    --------
    >>> routes = le.datasets.fetch_routes("2008Q1", "2009Q4", groups="auto")  # doctest: +SKIP
    >>> demand = routes.model().fit("2sls")  # doctest: +SKIP
    """
    cache = DataCache(data_home, download_if_missing, n_retries, delay)
    addresses = {"lawford": address, "estimates": estimates_address, "counties": counties_address}
    study = PanelStudy(
        {
            "inputs": {"raw": str(cache.folder), "population": _text(population), "routes": None, "frame": None},
            "sample": {
                "first_quarter": first_quarter,
                "last_quarter": last_quarter,
                "metros": metros,
                "history": history or {},
            },
            "airlines": {"groups": PAPER_GROUPS if groups is None else groups},
            "downloads": {key: value for key, value in addresses.items() if value} | {"checksums": _text(checksums)},
        }
    )
    cache.fetch(study.missing_files())
    panel = study.build()
    for message in panel.warnings:
        warn(message, UserWarning)

    paragraphs = [DESCRIPTION.format(metros=metros, first=first_quarter, last=last_quarter), files.LIMITS]
    if panel.choice:
        paragraphs.append(panel.choice)
    return RealData(panel.frame, study.arguments, study.costs, "\n\n".join(paragraphs), files.CREDIT)


def _text(path: Place | None) -> str | None:
    return None if path is None else str(Path(path))
