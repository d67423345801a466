"""A built study, as the package sees it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from latent_entry.errors import InputError
from latent_entry.pipeline.files import read_json
from latent_entry.pipeline.fingerprints import HASHES, cached_hash
from latent_entry.replication import deposit, privacy


@dataclass(frozen=True)
class BuiltStudy:
    """Relative paths start at the working folder."""

    config: Mapping[str, Any]
    """As resolved, secrets and all."""
    project: Path
    templates: Path
    paths: Mapping[str, Path]
    """The source files, by their keys in the plan."""
    appendices: Sequence[str]
    datasets: Sequence[Path]
    results: Sequence[Path]
    jobs: Sequence[tuple[str, str]]
    """The rule and benchmark file of each job."""
    rules: Mapping[str, Mapping[str, str]]
    """For each rule, its `file`, `script` and `purpose`."""
    solutions: Sequence[Path] = ()
    """What the searches found, and the held-out scores behind the pooled mixture's choice."""

    @property
    def data_folder(self) -> Path:
        return Path("data", self.config["name"])

    @property
    def results_folder(self) -> Path:
        return Path("results", self.config["name"])

    @property
    def deposit(self) -> dict[str, Path]:
        """The solutions, by their place in the package."""
        return {deposit.place(file, self.results_folder): file for file in self.solutions}

    @property
    def simulated(self) -> bool:
        return bool(self.config["source"] == "simulated")

    @cached_property
    def public_config(self) -> dict[str, Any]:
        return privacy.public_config(self.config, self.paths)

    @cached_property
    def record(self) -> dict[str, Any]:
        return read_json(self.data_folder / "sources.json")

    @cached_property
    def _places(self) -> dict[str, Path]:
        return {place: self.paths[key] for key, place in privacy.places(self.config, self.paths).items()}

    @cached_property
    def sources(self) -> list[dict[str, Any]]:
        """The files of sources.json, each with whether it is `shipped` and, if it is the user's, its `place`."""
        return [self._described(file) for file in self.record["files"]]

    @property
    def withheld(self) -> list[dict[str, Any]]:
        return [file for file in self.sources if file["origin"] == "user" and not file["shipped"]]

    def user_files(self) -> dict[str, Path]:
        """Those that are shipped, by their place in the package."""
        places = [file["place"] for file in self.sources if file["shipped"] and "place" in file]
        places += filter(None, [self.public_config["downloads"]["checksums"]])
        return {place: self._places[place] for place in places}

    def _described(self, file: dict[str, Any]) -> dict[str, Any]:
        if file["origin"] == "download":
            return file | {"address": privacy.public_address(file["address"]), "shipped": False}
        if file["origin"] == "simulated" or (file["origin"] == "project" and not self.config["inputs"]["airports"]):
            return file | {"shipped": file["origin"] == "project"}
        file = file | {"origin": "user"}
        shipped = self.config["package"]["include_user_data"]
        for place, path in self._places.items():
            if path.name == file["name"] and path.is_file() and cached_hash(path, HASHES) == file["sha256"]:
                return file | {"place": place, "shipped": shipped}
        if shipped:
            raise InputError(f"{file['name']} has changed or gone since it was read. Run the same command again.")
        return file | {"place": f"{privacy.RAW}/{file['name']}", "shipped": False}
