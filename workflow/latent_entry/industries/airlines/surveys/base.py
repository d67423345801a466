"""What the workflow asks of a ticket survey.

A survey's class is used whenever the workflow is parsed, so it imports its reader only when it opens a file.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from latent_entry.industries.airlines.sources.periods import Quarter, label

if TYPE_CHECKING:
    from latent_entry.industries.airlines.surveys.tickets import Account, Tickets


@dataclass(frozen=True)
class Period:
    """What a survey publishes at a time: a quarter, or one of its months."""

    year: int
    quarter: int
    month: int | None = None

    @classmethod
    def of_month(cls, year: int, month: int) -> "Period":
        return cls(year, (month + 2) // 3, month)

    @property
    def label(self) -> str:
        """2012Q1 or 2025M07."""
        return f"{self.year}M{self.month:02}" if self.month else label((self.year, self.quarter))


@dataclass(frozen=True)
class SurveyFile:
    table: str
    period: Period

    @property
    def key(self) -> str:
        """Its key in the plan of a study's files."""
        return f"{self.table}_{self.period.label}"


class TicketSurvey(Protocol):
    name: str
    first_quarter: Quarter
    tables: tuple[str, ...]
    """The files of one period."""
    sampling_factor: float
    """Passengers who flew for each one in the sample."""
    trims_passengers: bool
    """Whether `tickets.trim` is a share of passengers, and not of rows."""
    ledger_unit: str
    """What cleaning.csv calls its rows. Each survey has its own, since their rules differ."""

    def periods(self, quarter: Quarter) -> list[Period]:
        """Those that make up a quarter, all of which are needed."""

    def at_hand(self, folder: Path, files: Collection[SurveyFile]) -> dict[SurveyFile, Path]:
        """Those of the files that the folder holds."""

    def download(self, file: SurveyFile, downloads: Mapping[str, Any]) -> tuple[str, str | None]:
        """The name to save a file under, and its address, or None if the settings under `downloads` give none."""

    def unavailable(self, file: SurveyFile) -> str:
        """Why a file has no address, and what the user can do."""

    def is_superseded(self, path: Path, name: str) -> bool:
        """Whether a file at hand is an earlier issue than the one that would be downloaded under `name`."""

    def check(self, file: SurveyFile, path: Path, whole: bool = False) -> None:
        """Refuse a file whose first rows show that it is the wrong one. With `whole`, refuse a damaged archive too."""

    def screen(self, period: Period, paths: Sequence[Path], account: "Account") -> Iterator["Tickets"]:
        """The non-stop tickets that pass the survey's own rules, from a path for each of `tables`.

        Every other row is counted in `account`, which is complete when the last batch has been taken.
        """
