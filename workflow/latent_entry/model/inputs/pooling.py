"""The user's settings for the pooled mixture."""

from collections.abc import Mapping
from typing import Any

from latent_entry.entry.validation import ValidationOptions
from latent_entry.errors import InputError, whole_number

_KEYS = ("types", "common", "deviation", "folds", "clusters")


def validation_options(pooling: Mapping[str, Any], full_sample: bool = True) -> ValidationOptions:
    """A setting that is None is chosen on held-out clusters. `types` is one number, or the candidates."""
    unknown = set(pooling) - set(_KEYS)
    if unknown:
        raise InputError(f"`pooling` has no key {min(unknown)!r}. Its keys are {', '.join(_KEYS)}.")
    given = {key: value for key, value in pooling.items() if value is not None and key != "clusters"}
    if "types" in given:
        counts = given["types"] if isinstance(given["types"], list | tuple | range) else [given["types"]]
        given["types"] = tuple(sorted({whole_number(count, "types", 1) for count in counts}))
    for penalty in ("common", "deviation"):
        if isinstance(given.get(penalty), bool | str):
            raise InputError(f"The penalty `{penalty}` must be a positive number, not {given[penalty]!r}.")
    return ValidationOptions(**given, full_sample=full_sample)
