"""Saved bootstrap draws: one array for each cluster, model and quantity."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from latent_entry.arrays import Floats
from latent_entry.inference.bootstrap import Draws
from latent_entry.pipeline.files import read_arrays, write_arrays


def write_draws(draws: Mapping[str, Mapping[str, Draws]], path: str | Path) -> None:
    arrays = {
        f"{cluster}.{model}.{quantity}": values
        for cluster, by_model in draws.items()
        for model, drawn in by_model.items()
        for quantity, values in asdict(drawn).items()
    }
    write_arrays(arrays, path)


def read_draws(paths: Sequence[str | Path]) -> dict[str, dict[str, Draws]]:
    """The draws of several jobs, one after another."""
    parts = [read_arrays(path) for path in paths]
    nested: dict[str, dict[str, dict[str, Floats]]] = {}
    for key in parts[0]:
        cluster, model, quantity = key.split(".")
        nested.setdefault(cluster, {}).setdefault(model, {})[quantity] = np.concatenate([part[key] for part in parts])
    return {cluster: {model: Draws(**found) for model, found in models.items()} for cluster, models in nested.items()}
