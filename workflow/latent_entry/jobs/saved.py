"""What the workflow's jobs hand to each other. Archives hold plain arrays, from which the models are built again."""

from pathlib import Path
from typing import Any

import numpy as np

from latent_entry.entry.fitted import FirstStep
from latent_entry.entry.pooled import PooledMixture
from latent_entry.model.inputs.entry_design import EntryDesign
from latent_entry.model.inputs.sample import Roles, read_sample
from latent_entry.pipeline.files import read_arrays, read_table, write_arrays

CLUSTERS = ("market", "route")  # the frame's columns by which the workflow gives every error


def read_entry_design(files: Any, params: Any) -> EntryDesign:
    """From a job's inputs `frame` and `slopes`, and its parameters `roles` and `entry`."""
    design = EntryDesign(read_sample(read_table(files.frame), Roles(**params.roles)), **params.entry)
    design.slopes = read_arrays(files.slopes)
    return design


def write_first_step(step: FirstStep, name: str, path: str | Path) -> None:
    arrays = {"parameters": step.parameters, "inverse_information": step.inverse_information}
    if isinstance(step.model, PooledMixture):
        arrays |= {"types": np.array(step.model.types), "deviation": np.array(step.model.penalties.deviation)}
    write_arrays({"model": name, "ridge": step.model.ridge, **arrays}, path)


def read_first_step(design: EntryDesign, path: str | Path) -> tuple[str, FirstStep]:
    saved = read_arrays(path)
    name, ridge = str(saved["model"]), float(saved["ridge"])
    pooled = name == "pooled"
    model = (
        design.pooled(int(saved["types"]), ridge, float(saved["deviation"])) if pooled else design.model(name, ridge)
    )
    return name, FirstStep(model, saved["parameters"], saved["inverse_information"])
