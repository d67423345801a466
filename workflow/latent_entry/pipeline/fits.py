"""Saved first steps. An archive holds plain arrays, from which the model is built again."""

from pathlib import Path

from latent_entry.entry.data import EntryData
from latent_entry.entry.fitted import EntryModel, FirstStep
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.probit import Probit
from latent_entry.pipeline.files import read_arrays, write_arrays


def entry_model(data: EntryData, name: str, ridge: float) -> EntryModel:
    """The model called `probit`, `mixture2`, `mixture3`, …"""
    return Probit(data, ridge) if name == "probit" else Mixture(data, int(name.removeprefix("mixture")), ridge)


def write_first_step(step: FirstStep, name: str, path: str | Path) -> None:
    arrays = {"parameters": step.parameters, "inverse_information": step.inverse_information}
    write_arrays({"model": name, "ridge": step.model.ridge, **arrays}, path)


def read_first_step(data: EntryData, path: str | Path) -> tuple[str, FirstStep]:
    saved = read_arrays(path)
    name = str(saved["model"])
    model = entry_model(data, name, float(saved["ridge"]))
    return name, FirstStep(model, saved["parameters"], saved["inverse_information"])
