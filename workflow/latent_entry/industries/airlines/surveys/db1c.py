"""DB1C: two tickets in five, by month. Its Market table has all that is needed."""

import datetime
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading import names
from latent_entry.industries.airlines.sources import inventory
from latent_entry.industries.airlines.sources.periods import Quarter
from latent_entry.industries.airlines.surveys.base import Period, SurveyFile

if TYPE_CHECKING:
    from latent_entry.industries.airlines.surveys.tickets import Account, Tickets

PAGE = "https://www.bts.gov/topics/airlines-and-airports/origin-and-destination-survey-data-market"
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
# BTS packs the same table in several forms. Where one issue lies there in several, the first of these is read.
FORMS = (".zip", ".parquet", ".csv.zip", ".csv")


class MonthlySurvey:
    """A `TicketSurvey`."""

    name = "DB1C"
    first_quarter = (2025, 3)
    tables: tuple[str, ...] = ("Market",)
    sampling_factor = 2.5
    trims_passengers = True  # DB1B pools like tickets into a row, and DB1C does not
    ledger_unit = "DB1C tickets"

    def periods(self, quarter: Quarter) -> list[Period]:
        year, number = quarter
        return [Period.of_month(year, month) for month in range(3 * number - 2, 3 * number + 1)]

    def at_hand(self, folder: Path, files: Collection[SurveyFile]) -> dict[SurveyFile, Path]:
        candidates = defaultdict(list)
        for path in inventory.listing(folder, inventory.DB1C):
            candidates[SurveyFile("Market", _month_in(path))].append(path)
        return {file: _latest_issue(paths, file.period) for file, paths in candidates.items() if file in files}

    def download(self, file: SurveyFile, downloads: Mapping[str, Any]) -> tuple[str, str | None]:
        month = f"{file.period.year}{file.period.month:02}"
        issued = downloads["db1c_issues"].get(file.period.label)
        if issued is None:
            return f"DB1C.MARKET.{month}.zip", None
        return f"DB1C.MARKET.{month}.{issued}.zip", names.fill(downloads["db1c"], month=month, issued=issued)

    def unavailable(self, file: SurveyFile) -> str:
        return (
            f"a quarter of DB1C needs its three months, and the address of {file.period.label} ends in a date of "
            f"issue that cannot be derived. Find the month at {PAGE}, where it appears about 11 weeks after its end. "
            f"Save the file in inputs.raw, or give the date in downloads.db1c_issues, as in {file.period.label}: "
            "18SEP2026. Otherwise end the sample earlier."
        )

    def is_superseded(self, path: Path, name: str) -> bool:
        held = _issued(path)
        offered = _issued(Path(name))
        return held is not None and offered is not None and held < offered

    def check(self, file: SurveyFile, path: Path, whole: bool = False) -> None:
        from latent_entry.industries.airlines.surveys import db1c_records

        next(db1c_records.scan_month(path, file.period))  # Unpacking the table has checked its CRC.

    def screen(self, period: Period, paths: Sequence[Path], account: "Account") -> Iterator["Tickets"]:
        from latent_entry.industries.airlines.surveys import db1c_records

        (market,) = paths
        return db1c_records.screen_month(market, period, account)


DB1C = MonthlySurvey()


def _month_in(path: Path) -> Period:
    match = re.search(inventory.DB1C + r"[._ -]?(20\d\d)[._M-]?(0[1-9]|1[0-2])(?!\d)", path.name, re.IGNORECASE)
    if not match:
        raise InputError(f"{path} does not say which month it holds. Name it as BTS does, as in DB1C.MARKET.202507.")
    return Period.of_month(int(match[1]), int(match[2]))


def _issued(path: Path) -> datetime.date | None:
    match = re.search(rf"(\d\d)({'|'.join(MONTHS)})(20\d\d)", path.name.upper())
    if not match:
        return None
    try:
        return datetime.date(int(match[3]), MONTHS.index(match[2]) + 1, int(match[1]))
    except ValueError:
        return None


def _latest_issue(paths: list[Path], period: Period) -> Path:
    """BTS reissues months under a later date. Files that no date puts in order must be copies."""
    what = f"DB1C Market for {period.label}"
    dates = [date for date in map(_issued, paths) if date]
    if len(dates) < len(paths):
        return inventory.only(paths, what)
    last_date = max(dates)
    latest = [path for path in paths if _issued(path) == last_date]
    for form in FORMS:
        alike = [path for path in latest if path.name.lower().endswith(f"{last_date.year}{form}")]
        if alike:
            return inventory.only(alike, what)
    return inventory.only(latest, what)
