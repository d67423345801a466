"""DB1B: every tenth ticket, by quarter, in a Market and a Ticket table."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from latent_entry.industries.airlines.reading import names
from latent_entry.industries.airlines.sources import inventory
from latent_entry.industries.airlines.sources.periods import Quarter, label
from latent_entry.industries.airlines.surveys.base import Period, SurveyFile
from latent_entry.reading import containers

if TYPE_CHECKING:
    from latent_entry.industries.airlines.surveys.tickets import Account, Tickets


class QuarterlySurvey:
    """A `TicketSurvey`."""

    name = "DB1B"
    first_quarter = (1993, 1)
    tables: tuple[str, ...] = ("Market", "Ticket")
    sampling_factor: float = 10
    trims_passengers = False
    ledger_unit = "tickets"

    def periods(self, quarter: Quarter) -> list[Period]:
        return [Period(*quarter)]

    def at_hand(self, folder: Path, files: Collection[SurveyFile]) -> dict[SurveyFile, Path]:
        candidates = defaultdict(list)
        for table in self.tables:
            for path in inventory.listing(folder, inventory.DB1B + table):
                for year, quarter in _quarters_in(path, table):
                    candidates[SurveyFile(table, Period(year, quarter))].append(path)
        return {
            file: inventory.only(paths, f"DB1B {file.table} for {file.period.label}")
            for file, paths in candidates.items()
            if file in files
        }

    def download(self, file: SurveyFile, downloads: Mapping[str, Any]) -> tuple[str, str | None]:
        year = file.period.year
        quarter = file.period.quarter
        name = names.db1b(file.table, (year, quarter))
        if (year, quarter) < self.first_quarter:
            return name, None
        return name, names.fill(downloads["db1b"], table=file.table, year=year, quarter=quarter)

    def unavailable(self, file: SurveyFile) -> str:
        return f"DB1B begins with {label(self.first_quarter)}. Change the sample's quarters."

    def is_superseded(self, path: Path, name: str) -> bool:
        return False  # Its revisions keep their names.

    def check(self, file: SurveyFile, path: Path, whole: bool = False) -> None:
        from latent_entry.industries.airlines.surveys import db1b_records

        next(db1b_records.scan_quarter(path, file.table, file.period))
        if whole:
            for _ in containers.pieces(path):  # Reading to the end checks the archive's CRC.
                pass

    def screen(self, period: Period, paths: Sequence[Path], account: "Account") -> Iterator["Tickets"]:
        from latent_entry.industries.airlines.surveys import db1b_records

        market, ticket = paths
        yield db1b_records.screen_quarter(market, ticket, period, account)


DB1B = QuarterlySurvey()


def _quarters_in(path: Path, table: str) -> list[Quarter]:
    named = names.quarter_in(path.name)
    if named:
        return [named]

    def look() -> list[Quarter]:
        from latent_entry.industries.airlines.surveys import db1b_records

        return db1b_records.quarters_in(path, table)

    return [(year, quarter) for year, quarter in inventory.remembered(path, table, look)]
