"""Which of the panel's files a study reads, and where they lie."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from latent_entry.industries.airlines.lawford import files
from latent_entry.industries.airlines.settings import later_quarters
from latent_entry.industries.airlines.sources.periods import Quarter, before
from latent_entry.pipeline import settings


def study_quarters(config: Mapping[str, Any]) -> list[Quarter]:
    """The sample and its history, the quarters after a merger, and for dynamic entry the quarter before."""
    wanted = settings.quarters(config["sample"])
    changes = [variant["changes"] for variant in config["robustness"]["variants"]]
    if any(study.get("entry", {}).get("dynamic") for study in (config, *changes)):
        wanted.append(before(wanted[0]))
    return files.needed_quarters([*wanted, *later_quarters(config)], config["sample"]["history"])


def place_of(quarter: Quarter, raw: Path) -> Path:
    """In the folder, or in one below it, as when the author's folder `data` was copied whole."""
    name = files.file_name(quarter)
    candidates = [raw / name, *sorted(raw.glob(f"*/{name}"))]
    return next((path for path in candidates if path.is_file()), raw / name)
