"""The pooled mixture's settings, and its validation as the workflow's jobs share it. These load no pandas."""

from collections.abc import Mapping
from typing import Any

from latent_entry.entry.data import EntryData
from latent_entry.entry.validation import Validation, ValidationOptions
from latent_entry.errors import InputError, whole_number
from latent_entry.pipeline.files import read_arrays

_KEYS = ("types", "common", "deviation", "folds", "clusters")


def validation_options(pooling: Mapping[str, Any], **more: Any) -> ValidationOptions:
    """A setting that is None is chosen on held-out clusters. `types` is one number, or the candidates."""
    if unknown := set(pooling) - set(_KEYS):
        raise InputError(f"`pooling` has no key {min(unknown)!r}. Its keys are {', '.join(_KEYS)}.")
    given = {key: value for key, value in pooling.items() if value is not None and key != "clusters"}
    if "types" in given:
        counts = given["types"] if isinstance(given["types"], list | tuple | range) else [given["types"]]
        given["types"] = tuple(sorted({whole_number(count, "types", 1) for count in counts}))
    for key in given.keys() & {"common", "deviation"}:
        if isinstance(given[key], bool | str):
            raise InputError(f"The penalty `{key}` must be a positive number, not {given[key]!r}.")
    return ValidationOptions(**given, **more)


def read_validation(files: Any, params: Any) -> Validation:
    """From a job's inputs `data`, `clusters` and perhaps `pilot`, and its parameter `pooling`."""
    pilot = read_arrays(files.pilot) if hasattr(files, "pilot") else None
    data, names = EntryData(**read_arrays(files.data)), read_arrays(files.clusters)["names"]
    return Validation(data, names, validation_options(params.pooling), pilot)
