"""The files behind an airline study, as its rules ask for them."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from latent_entry.industries.airlines.lawford import files as lawford
from latent_entry.industries.airlines.sources import preflight
from latent_entry.industries.airlines.sources.periods import Quarter
from latent_entry.industries.airlines.sources.plan import make_plan
from latent_entry.industries.airlines.surveys import catalogue
from latent_entry.industries.airlines.surveys.base import Period, SurveyFile
from latent_entry.industries.airlines.surveys.db1c import DB1C
from latent_entry.pipeline import settings
from latent_entry.pipeline.stamps import WatchedFiles


class StudyFiles:
    """The plan of a study's files, with the stamps that follow them and the checks that come before any job."""

    def __init__(self, config: Mapping[str, Any], project: Path, data: str) -> None:
        self._config = config
        self._checked_files_at_hand = False
        self.quarters = settings.quarters(config["sample"])
        self.years = sorted({year for year, _ in self.quarters})
        self.reference_airports = project / "data/reference/airports.csv"
        self.plan = make_plan(config, self.reference_airports, Path(data, "raw"))
        self.paths = self.plan.paths
        self.covariates = [key for key in self.plan.paths if key.startswith("covariates")]
        # The panel's hashes are checked as its files are read; those of the tickets only draw a warning, later.
        self.checksums = [key for key in self.plan.paths if key == "checksums" and not self.plan.panel]

        simulated = config["source"] == "simulated"
        self.origin = "simulated" if simulated else "user"
        self.surveys = catalogue.by_survey(self.quarters, simulated)
        self._watched = WatchedFiles(
            folder=f"{data}/stamps",
            paths={"reference": self.reference_airports, **self.plan.paths},
            missing=set(self.plan.downloads),
            built=set(self.plan.paths) - set(self.covariates) if simulated else (),
        )
        self._watched.refresh()

    def stamp(self, key: str) -> str:
        return self._watched.stamp(key)

    def path(self, key: str) -> str:
        return self._watched.path(key)

    def name(self, key: str) -> str:
        """A file's name in warnings, with its subfolder: two releases can go by one name."""
        path = self.plan.paths[key]
        if key in self._watched.built:
            return path.name
        return path.relative_to(Path(self._config["inputs"]["raw"]).expanduser()).as_posix()

    def panel(self) -> list[tuple[Quarter, str, str]]:
        """The quarter, path and expected hash of each of Lawford's files."""
        return [(file.quarter, self.path(file.key), file.sha256) for file in self.plan.panel]

    @property
    def route_table_name(self) -> str:
        return lawford.TITLE if self.plan.panel else self.path("routes")

    @property
    def airports_origin(self) -> str:
        return "project" if self.plan.paths["airports"] == self.reference_airports else self.origin

    @staticmethod
    def survey_key(table: str, wildcards: Any) -> str:
        """The key of a ticket survey's file, from a rule's year and its quarter or month."""
        year = int(wildcards.year)
        month = wildcards.get("month")
        period = Period.of_month(year, int(month)) if month else Period(year, int(wildcards.quarter))
        return SurveyFile(table, period).key

    @staticmethod
    def months(wildcards: Any) -> list[str]:
        """Those of a rule's year and quarter, as in 2025M07."""
        return [period.label for period in DB1C.periods((int(wildcards.year), int(wildcards.quarter)))]

    # Snakemake calls the next two while it builds the graph: before any job, and only if the target needs them.
    def checked_download(self, key: str) -> dict[str, Any]:
        """What to download for `key`, unless the download or the study is certain to fail."""
        preflight.check_download(self.plan, key)
        if not self._checked_files_at_hand:
            preflight.check_tickets_at_hand(self.plan)
            self._checked_files_at_hand = True
        return dataclasses.asdict(self.plan.downloads[key])

    def checked_airports(self) -> str:
        """The path of the airport table, unless it cannot give the sample."""
        preflight.check_airports(self.plan, self._config, self.years, self.reference_airports)
        return self.path("airports")
