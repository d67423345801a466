"""The files that a study needs: which are at hand, and which must be downloaded."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from latent_entry.errors import InputError
from latent_entry.industries.airlines.lawford import plan as lawford
from latent_entry.industries.airlines.lawford.files import LAST_YEAR, PanelFile, listed_files
from latent_entry.industries.airlines.reading import names
from latent_entry.industries.airlines.sources import census_files, inventory
from latent_entry.industries.airlines.sources.periods import Quarter, spans
from latent_entry.industries.airlines.sources.wording import some
from latent_entry.industries.airlines.surveys import catalogue
from latent_entry.industries.airlines.surveys.base import SurveyFile
from latent_entry.industries.airlines.surveys.db1b import DB1B
from latent_entry.pipeline import settings


@dataclass(frozen=True)
class Download:
    kind: str  # a survey's table, t100, acs, estimates, counties or lawford
    address: str
    year: int = 0
    quarter: int = 0
    month: int | None = None
    sha256: str = ""


@dataclass
class Plan:
    """Files go by a key that is safe in a wildcard and stays the same once they are downloaded."""

    paths: dict[str, Path] = field(default_factory=dict)
    downloads: dict[str, Download] = field(default_factory=dict)
    obstacles: dict[str, str] = field(default_factory=dict)  # why some of those downloads cannot succeed
    survey_files: dict[str, SurveyFile] = field(default_factory=dict)
    panel: list[PanelFile] = field(default_factory=list)
    populations: list[str] = field(default_factory=list)
    sample_t100: list[str] = field(default_factory=list)
    history_t100: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    superseded: list[str] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        warnings = []
        if self.ignored:
            remedy = "If one holds data for the study, give it a name and place that docs/agency-files.md lists."
            warnings.append(f"These files in inputs.raw are ignored: {some(self.ignored)}. {remedy}")
        if self.superseded:
            warnings.append(
                f"These files are used, though the settings under downloads name a later issue: {some(self.superseded)}"
                ". Move them out of inputs.raw to have it downloaded."
            )
        return warnings


def make_plan(config: Mapping[str, Any], reference_airports: Path, simulated: Path) -> Plan:
    plan = Plan()
    inputs = config["inputs"]
    quarters = settings.quarters(config["sample"])
    years = sorted({year for year, _ in quarters})
    for index, path in enumerate(inputs["covariates"]):
        plan.paths[f"covariates_{index}"] = _given(path, "inputs.covariates")
    if config["source"] == "simulated":
        _add_simulated(plan, inputs, simulated, quarters, years)
        return plan
    raw = Path(inputs["raw"]).expanduser()
    plan.paths["airports"] = _given(inputs["airports"], "inputs.airports") if inputs["airports"] else reference_airports
    _add_routes(plan, config, raw, quarters)
    _add_populations(plan, config, raw, years)
    if config["source"] != "routes" or not inputs["population"]:
        plan.ignored = inventory.unrecognised(raw, plan.paths.values())
    return plan


def _add_routes(plan: Plan, config: Mapping[str, Any], raw: Path, quarters: list[Quarter]) -> None:
    downloads = config["downloads"]
    if config["source"] == "routes":
        plan.paths["routes"] = _given(config["inputs"]["routes"], "inputs.routes")
        return
    if downloads["checksums"]:
        plan.paths["checksums"] = _given(downloads["checksums"], "downloads.checksums")
    if config["source"] == "lawford":
        _add_panel(plan, raw, lawford.study_quarters(config), downloads["lawford"])
    else:
        _add_surveys(plan, raw, quarters, downloads)
        _add_t100(plan, raw, quarters, config["sample"]["history"], downloads["t100"])


def _add_populations(plan: Plan, config: Mapping[str, Any], raw: Path, years: list[int]) -> None:
    given = config["inputs"]["population"]
    if given:
        for index, path in enumerate([given] if isinstance(given, str) else given):
            plan.paths[f"population_{index}"] = _given(path, "inputs.population")
    elif config["source"] == "lawford":
        _add_panel_populations(plan, raw, years, config["downloads"])
    else:
        _add_census(plan, raw, years, config["downloads"])
    plan.populations = [key for key in plan.paths if key.startswith("population") or key == "counties"]


def _add_panel(plan: Plan, raw: Path, quarters: list[Quarter], address: str) -> None:
    plan.panel = listed_files(quarters, plan.paths.get("checksums"))
    for file in plan.panel:
        year, quarter = file.quarter
        plan.paths[file.key] = lawford.place_of(file.quarter, raw)
        if not plan.paths[file.key].exists():
            filled = names.fill(address, year=year, quarter=quarter)
            plan.downloads[file.key] = Download("lawford", filled, year, quarter, sha256=file.sha256)


def _add_panel_populations(plan: Plan, raw: Path, years: list[int], downloads: Mapping[str, Any]) -> None:
    """The estimates need no key and keep one set of boundaries. Earlier years are added up from counties."""
    _add_census(plan, raw, [LAST_YEAR], {**downloads, "population": "estimates"})
    if years[0] < census_files.FIRST_CENSUS:
        plan.paths["counties"] = raw / "co-est00int-tot.csv"
        if not plan.paths["counties"].exists():
            plan.downloads["counties"] = Download("counties", downloads["counties"])


def _given(text: str, setting: str) -> Path:
    path = Path(text).expanduser()
    if not path.is_file():
        fault = "is a folder" if path.is_dir() else "does not exist"
        raise InputError(f"{setting}: {path} {fault}. Give a file; relative paths start at {Path.cwd()}.")
    return path


def _add_simulated(
    plan: Plan, inputs: Mapping[str, Any], folder: Path, quarters: list[Quarter], years: list[int]
) -> None:
    for key in ("population", "airports"):
        if inputs[key] is not None:
            raise InputError(
                f"inputs.{key}: source simulated makes its own and would ignore this file. "
                "Remove the setting, or set source to bts or routes."
            )
    plan.populations = [f"population_{year}" for year in years]
    plan.sample_t100 = ["t100_simulated"]
    plan.history_t100 = ["t100_simulated"]
    plan.paths |= {
        "airports": folder / "airports.csv",
        "t100_simulated": folder / names.t100("simulated"),
        **{f"population_{year}": folder / names.acs(year) for year in years},
    }
    for file in catalogue.files_of(DB1B, quarters):
        plan.paths[file.key] = folder / names.db1b(file.table, (file.period.year, file.period.quarter))


def _add_surveys(plan: Plan, raw: Path, quarters: list[Quarter], downloads: Mapping[str, Any]) -> None:
    for survey, its_quarters in catalogue.by_survey(quarters).items():
        files = catalogue.files_of(survey, its_quarters)
        at_hand = survey.at_hand(raw, files)
        for file in files:
            name, address = survey.download(file, downloads)
            plan.survey_files[file.key] = file
            plan.paths[file.key] = at_hand.get(file, raw / name)
            if file in at_hand:
                if survey.is_superseded(at_hand[file], name):
                    plan.superseded.append(at_hand[file].name)
                continue
            period = file.period
            plan.downloads[file.key] = Download(file.table, address or "", period.year, period.quarter, period.month)
            if address is None:
                plan.obstacles[file.key] = survey.unavailable(file)


def _add_t100(plan: Plan, raw: Path, quarters: list[Quarter], history: Mapping[str, int], address: str) -> None:
    files = inventory.t100_files(raw)
    covered = set().union(*files.values())
    history_years = set(range(history["first_year"], history["last_year"] + 1))
    # A history year that is there in part is used as it is; the job that counts the history reports the gap.
    lacking_in_sample = {year for year, _ in set(quarters) - covered}
    lacking_in_history = history_years - {year for year, _ in covered}
    for year in sorted(lacking_in_sample | lacking_in_history):
        path = raw / names.t100(year)
        if path in files:
            raise InputError(
                f"{path} covers {spans(files[path]) or 'no scheduled passenger service'}, and the study needs "
                f"more of {year}. Move it away to have it downloaded, or add a file with the rest."
            )
        files[path] = {(year, quarter) for quarter in (1, 2, 3, 4)}
        plan.downloads[_t100_key(path, raw)] = Download("t100", names.fill(address, year=year), year)
    for path, held in sorted(files.items()):
        key = _t100_key(path, raw)
        if held.intersection(quarters):
            plan.paths[key] = path
            plan.sample_t100.append(key)
        if any(year in history_years for year, _ in held):
            plan.paths[key] = path
            plan.history_t100.append(key)


def _t100_key(path: Path, raw: Path) -> str:
    name = path.relative_to(raw).as_posix()
    year = names.year_in(name)
    if year and name == names.t100(year):
        return f"t100_{year}"
    ending = re.sub(r"[^A-Za-z0-9]+", "_", name)[-20:].strip("_")
    return f"t100_{ending}_{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"


def _add_census(plan: Plan, raw: Path, years: list[int], downloads: Mapping[str, Any]) -> None:
    if census_files.uses_estimates(downloads["population"], raw, years):
        for index, vintage in enumerate(census_files.vintages(raw, years, downloads)):
            key = f"population_later_{index}" if index else "population"
            plan.paths[key] = vintage.path
            if not vintage.path.exists():
                plan.downloads[key] = Download("estimates", vintage.address)
                if vintage.obstacle:
                    plan.obstacles[key] = vintage.obstacle
        return
    at_hand = inventory.acs_files(raw, years)
    for year in years:
        plan.paths[f"population_{year}"] = at_hand.get(year, raw / names.acs(year))
        if year not in at_hand:
            plan.downloads[f"population_{year}"] = Download("acs", names.fill(downloads["acs"], year=year), year)
