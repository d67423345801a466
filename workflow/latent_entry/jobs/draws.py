"""The bootstrap's draws as the files that its jobs hand on."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from latent_entry.inference.bootstrap import Draws
from latent_entry.pipeline.files import read_arrays, write_arrays

DrawsByLevel = Mapping[str, Mapping[str, Draws]]
"""By the level of clustering, and then by model."""


def write_draws(draws: DrawsByLevel, path: str | Path) -> None:
    arrays = {}
    for level, by_model in draws.items():
        for model, drawn in by_model.items():
            for quantity, values in asdict(drawn).items():
                arrays[f"{level}.{model}.{quantity}"] = values
    write_arrays(arrays, path)


def read_draws(paths: Sequence[str | Path]) -> DrawsByLevel:
    """The draws of several jobs, one after another."""
    parts = [read_arrays(path) for path in paths]
    arrays: dict[tuple[str, str], dict[str, Any]] = {}
    for key in parts[0]:
        level, model, quantity = key.split(".")
        arrays.setdefault((level, model), {})[quantity] = np.concatenate([part[key] for part in parts])
    draws: dict[str, dict[str, Draws]] = {}
    for (level, model), quantities in arrays.items():
        draws.setdefault(level, {})[model] = Draws(**quantities)
    return draws
