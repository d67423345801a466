"""The airline study's data in a replication package."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from latent_entry.industries.airlines.sources.preflight import KEY_VARIABLE
from latent_entry.replication.description import DataDescription

DATASETS = ("routes", "previous_routes", "history", "airports", "markets", "entrants", "products")


def data_description(settings: Mapping[str, Any]) -> DataDescription:
    # Without covariates, the frame only repeats the other datasets at several times their size.
    datasets = (*DATASETS, "frame") if settings["inputs"]["covariates"] else DATASETS
    folder = Path(__file__).parent
    return DataDescription(datasets, folder / "codebook.yaml", folder / "templates", [KEY_VARIABLE])
