"""The pooled mixture's validation, as the workflow's jobs share it. It loads no pandas, so they start quickly."""

from typing import Any

from latent_entry.entry.data import EntryData
from latent_entry.entry.validation import Validation
from latent_entry.model.inputs.pooling import validation_options
from latent_entry.pipeline.files import read_arrays


def read_validation(files: Any, params: Any) -> Validation:
    """From a job's inputs `data`, `clusters` and perhaps `pilot`, and its parameter `pooling`."""
    data = EntryData(**read_arrays(files.data))
    cluster_names = read_arrays(files.clusters)["names"]
    pilot = read_arrays(files.pilot) if hasattr(files, "pilot") else None
    return Validation(data, cluster_names, validation_options(params.pooling), pilot)
