"""The panel's files: what they are called, what they must hash to, and which of them a study needs."""

import csv
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from latent_entry.errors import InputError
from latent_entry.industries.airlines.sources.periods import Quarter, label, spans

FIRST_YEAR = 1999
LAST_YEAR = 2013
QUARTERS = [(year, quarter) for year in range(FIRST_YEAR, LAST_YEAR + 1) for quarter in (1, 2, 3, 4)]
FIRST_POPULATION_YEAR = 2000
TITLE = "Lawford's panel"
CREDIT = (
    "Steve Lawford (ENAC) built the routes from the DB1B and T-100 files of the US Bureau of Transportation "
    "Statistics, and published them in the GitHub repository Barzane/mapping-tool (commit f70ddd7). No licence is "
    "stated, so credit him and do not pass the files on."
)
LIMITS = (
    "The panel is narrower than the paper's sample: it has no flights by regional partners, no one-way tickets and "
    "no carrier with under 1,000 passengers on a route in a quarter, and its two directions are the same."
)
PAPERS_MIN_QUARTERS = 50


@dataclass(frozen=True)
class PanelFile:
    quarter: Quarter
    sha256: str

    @property
    def key(self) -> str:
        return f"lawford_{label(self.quarter)}"


def file_name(quarter: Quarter) -> str:
    return f"data_{quarter[0]}_{quarter[1]}.bin"


def listed_files(quarters: Iterable[Quarter], own_list: Path | None = None) -> list[PanelFile]:
    """Each quarter's file with its SHA-256, from the project's list or from the user's in its place."""
    if own_list is None:
        lines = Path(__file__).with_name("checksums.csv").read_text(encoding="utf-8").splitlines()
        listed = {(int(row["year"]), int(row["quarter"])): row["sha256"] for row in csv.DictReader(lines)}
    else:
        # Imported here because the readers are slow to load, and this runs whenever the workflow is parsed.
        from latent_entry.industries.airlines.sources.checksums import read_checksums

        listed = read_checksums(own_list)
    wanted = sorted(quarters)
    unlisted = set(wanted) - set(listed)
    if unlisted:
        raise InputError(f"{own_list or TITLE} has no checksum for {spans(unlisted)}, and no file is read without one.")
    return [PanelFile(quarter, listed[quarter]) for quarter in wanted]


def fit_history(history: Mapping[str, int]) -> dict[str, int]:
    """`sample.history`, cut to the panel's years.

    The paper's 50 quarters are half of its history. Where years are cut off, or 50 cannot be reached, they become
    half of what is left. Any other number is the user's own, and stays.
    """
    first_year = max(history["first_year"], FIRST_YEAR)
    last_year = min(history["last_year"], LAST_YEAR)
    if first_year > last_year:
        return dict(history)
    quarters = 4 * (last_year - first_year + 1)
    was_cut = (first_year, last_year) != (history["first_year"], history["last_year"])
    min_quarters = history["min_quarters"]
    if min_quarters == PAPERS_MIN_QUARTERS and (was_cut or quarters < min_quarters):
        min_quarters = quarters // 2
    return {"first_year": first_year, "last_year": last_year, "min_quarters": min_quarters}


def needed_quarters(quarters: Iterable[Quarter], history: Mapping[str, int]) -> list[Quarter]:
    """These quarters and the history's, as far as the panel has them."""
    wanted = set(quarters)
    years = range(history["first_year"], history["last_year"] + 1)
    return [quarter for quarter in QUARTERS if quarter in wanted or quarter[0] in years]


def uncovered(quarters: Iterable[Quarter]) -> str | None:
    """A sentence on those of the quarters that the panel lacks, if any."""
    outside = set(quarters) - set(QUARTERS)
    return f"{TITLE} covers {spans(QUARTERS)}, and not {spans(outside)}." if outside else None
