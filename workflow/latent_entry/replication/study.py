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
from latent_entry.replication.description import DataDescription
from latent_entry.report.exhibits import Exhibit
from latent_entry.report.presentation import Citation
from latent_entry.report.words import Words


@dataclass(frozen=True)
class BuiltStudy:
    """Relative paths start at the working folder."""

    config: Mapping[str, Any]
    """As resolved, secrets and all."""
    project: Path
    templates: Path
    paths: Mapping[str, Path]
    """The source files, by their keys."""
    description: DataDescription
    words: Words
    simulated: bool
    citations: Sequence[Citation]
    exhibits: Mapping[Exhibit, str]
    """With their titles."""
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

    @cached_property
    def public_config(self) -> dict[str, Any]:
        return privacy.public_config(self.config, self.paths)

    @cached_property
    def record(self) -> dict[str, Any]:
        return read_json(self.data_folder / "sources.json")

    @cached_property
    def sources(self) -> list[dict[str, Any]]:
        """The files of sources.json, each with whether it is `public`, whether it is `shipped`, and its `place`."""
        return [self._described(file) for file in self.record["files"]]

    @property
    def supplied(self) -> list[dict[str, Any]]:
        """By the user, but for those that nobody may pass on."""
        return [file for file in self.sources if file["origin"] == "user" and not file.get("restricted")]

    @property
    def withheld(self) -> list[dict[str, Any]]:
        return [file for file in self.supplied if not file["shipped"]]

    @property
    def fetched(self) -> list[dict[str, Any]]:
        """By the rebuild."""
        public = (file for file in self.sources if file["origin"] == "download" or file.get("restricted"))
        return [file for file in public if not file["shipped"]]

    @property
    def generated(self) -> bool:
        """Whether the code makes all of its data."""
        return all(file["origin"] in ("simulated", "project") for file in self.sources)

    def shipped_files(self) -> dict[str, Path]:
        """The source files that go in, by their place in the package."""
        places = [file["place"] for file in self.sources if file["shipped"] and "place" in file]
        places += filter(None, [self.public_config["downloads"]["checksums"]])
        return {place: self._places[place] for place in places}

    @cached_property
    def _places(self) -> dict[str, Path]:
        return {place: self.paths[key] for key, place in privacy.places(self.config, self.paths).items()}

    def _described(self, file: dict[str, Any]) -> dict[str, Any]:
        namesakes = [place for place, path in self._places.items() if path.name == file["name"]]
        # A table of the project's that the user names in a setting counts as theirs.
        if file["origin"] == "simulated" or (file["origin"] == "project" and not namesakes):
            return file | {"public": False, "shipped": file["origin"] == "project"}
        unchanged = [place for place in namesakes if self._holds(place, file["sha256"])]
        place = next(iter(unchanged + namesakes), f"{privacy.RAW}/{file['name']}")
        public = place.startswith(privacy.RAW)
        package = self.config["package"]
        downloaded = file["origin"] == "download"
        wanted = (public and package["include_public_data"]) or (not downloaded and package["include_user_data"])
        shipped = wanted and not file.get("restricted")
        if shipped and not unchanged:
            raise InputError(
                f"{file['name']} has changed or gone since the results were built from it, as can happen after "
                "--touch. Put the earlier file back, or build from the present one by adding --forceall."
            )
        origin = {"address": privacy.public_address(file["address"])} if downloaded else {"origin": "user"}
        return file | origin | {"place": place, "public": public, "shipped": shipped}

    def _holds(self, place: str, digest: str) -> bool:
        path = self._places[place]
        return path.is_file() and cached_hash(path, HASHES) == digest
