"""The frame of a study with `source: lawford`, built in one process by the steps that the rules take one by one."""

import dataclasses
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from latent_entry.industries.airlines import specification
from latent_entry.industries.airlines.frame import build_frame
from latent_entry.industries.airlines.lawford import files
from latent_entry.industries.airlines.lawford.pickles import read_panel
from latent_entry.industries.airlines.markets import build_sample
from latent_entry.industries.airlines.reading.airports import read_airports
from latent_entry.industries.airlines.settings import group_conflicts, sample_conflicts, with_fitted_history
from latent_entry.industries.airlines.sources import history, intercensal, preflight, route_table
from latent_entry.industries.airlines.sources.agencies import remote_file
from latent_entry.industries.airlines.sources.plan import make_plan
from latent_entry.industries.airlines.sources.sample_airports import AirportSelection, select_airports
from latent_entry.pipeline import settings
from latent_entry.pipeline.downloads.remote import Remote
from latent_entry.pipeline.launch import project_folder


@dataclasses.dataclass(frozen=True)
class BuiltPanel:
    frame: pd.DataFrame
    warnings: list[str]
    choice: str | None
    """What `airlines.groups: auto` chose."""


class PanelStudy:
    """The project's default settings with some `changes`, and the files that they need."""

    def __init__(self, changes: Mapping[str, Any]) -> None:
        project = project_folder()
        defaults = yaml.safe_load((project / "config.yaml").read_text(encoding="utf-8"))
        config = settings.merge(defaults, {**changes, "source": "lawford"})
        config = settings.resolve(config, project / "workflow/schemas/config.schema.yaml")
        settings.refuse([*sample_conflicts(config), *group_conflicts(config["airlines"])])
        self._config = with_fitted_history(config)
        self._quarters = settings.quarters(config["sample"])
        self._years = sorted({year for year, _ in self._quarters})
        self._airports = project / "data/reference/airports.csv"
        self._plan = make_plan(self._config, self._airports, simulated=Path())
        preflight.check_airports(self._plan, self._config, self._years, self._airports)

    @property
    def arguments(self) -> dict[str, Any]:
        """Those of `Model`. Errors are by route, since a route's quarters are not independent."""
        arguments = specification.arguments(self._config) | {"clusters": specification.HELD_OUT}
        return {name: value for name, value in arguments.items() if value is not None}

    @property
    def costs(self) -> str:
        return specification.formulas(self._config)["costs"]

    def missing_files(self) -> dict[Path, Remote]:
        plan = self._plan
        return {plan.paths[key]: remote_file(**dataclasses.asdict(wanted)) for key, wanted in plan.downloads.items()}

    def build(self) -> BuiltPanel:
        """Once the missing files are there."""
        table = read_panel([(file.quarter, self._plan.paths[file.key], file.sha256) for file in self._plan.panel])
        window = self._config["sample"]["history"]
        routes = route_table.cut_sample(table, self._quarters, "keep", files.TITLE)
        selection = self._select_airports()
        sample = build_sample(
            routes.routes,
            selection.airports,
            history.count_quarters(table, window),
            self._config["airlines"],
            window["min_quarters"],
            routes.previous if self._config["entry"]["dynamic"] else None,
            origin=files.TITLE,
        )
        return BuiltPanel(
            frame=build_frame(sample.markets, sample.entrants, sample.products),
            warnings=[*routes.warnings, *selection.warnings, *sample.warnings],
            choice=sample.grouping.report() if sample.grouping.chosen else None,
        )

    def _select_airports(self) -> AirportSelection:
        paths = self._plan.paths
        populations = [paths[key] for key in self._plan.populations]
        major = set(read_airports(self._airports).airport)
        with tempfile.TemporaryDirectory() as folder:
            if "counties" in paths:
                summed = Path(folder, intercensal.SUMMED)
                intercensal.write_metro_populations(paths["population"], paths["counties"], summed)
                populations = [summed]
            return select_airports(paths["airports"], populations, self._years, self._config["sample"]["metros"], major)
