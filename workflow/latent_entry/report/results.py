"""A study's result files and settings, as tables, figures and text read them."""

import math
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import Integers
from latent_entry.pipeline.files import read_json, read_table


class Results:
    """Only the files and settings that a job declares can be read, so none can go stale unnoticed."""

    def __init__(self, files: Mapping[str, str | Path], settings: Mapping[str, Any]) -> None:
        self.files, self.settings = dict(files), settings
        self._read: dict[str, Any] = {}
        self._columns: dict[tuple[str, str], Any] = {}

    def __getitem__(self, key: str) -> Any:
        """A data frame, or the content of a JSON file."""
        if key not in self._read:
            path = Path(self.files[key])
            self._read[key] = read_json(path) if path.suffix == ".json" else read_table(path)
        return self._read[key]

    @property
    def simulated(self) -> bool:
        return bool(self.settings["source"] == "simulated")

    @property
    def preferred(self) -> str:
        return f"mixture{self.settings['entry']['preferred']}"

    @property
    def cluster(self) -> str:
        return str(self.settings["bootstrap"]["cluster"])

    @cached_property
    def changed(self) -> dict[str, str]:
        """The formulas that are not the published ones, by their key under `model`."""
        return {
            key: formula
            for key, formula in self.settings["formulas"].items()
            if formula.replace(" ", "") not in (usual := self.settings["usual"][key].replace(" ", ""), f"({usual})")
        }

    @cached_property
    def truth(self) -> dict[str, float]:
        """Empty unless the data are simulated."""
        return dict(zip(self["truth"]["term"], self["truth"]["value"], strict=True)) if self.simulated else {}

    def rows(self, key: str, **where: Any) -> pd.DataFrame:
        """The rows with these values. None stands for an empty cell, as in a row over all airlines."""
        return self[key].iloc[self._places(key, where)]

    def value(self, key: str, column: str, **where: Any) -> Any:
        """One cell; NaN if there is no such row."""
        found = self._column(key, column)[self._places(key, where)]
        return found[0] if len(found) else math.nan

    def across(self, key: str, column: str, models: list[str], **where: Any) -> list[Any]:
        """One cell for each model."""
        return [self.value(key, column, model=model, **where) for model in models]

    def distinct(self, key: str, column: str = "model", **where: Any) -> list[Any]:
        found = self._column(key, column)[self._places(key, where)]
        return list(dict.fromkeys(found[~pd.isna(found)]))

    def shown(self, first: str, key: str = "product_estimates") -> list[str]:
        """The models of a figure: `first`, then those of the richer corrections that the file has."""
        present = self[key]["model"].unique()
        return [first, *(model for model in ("continuous", self.preferred, "pooled") if model in present)]

    def _places(self, key: str, where: Mapping[str, Any]) -> Integers:
        # On arrays, since a report asks for hundreds of cells and pandas takes a millisecond for each.
        chosen = np.ones(len(self[key]), dtype=bool)
        for column, value in where.items():
            values = self._column(key, column)
            chosen &= pd.isna(values) if value is None else values == value
        return np.flatnonzero(chosen)

    def _column(self, key: str, column: str) -> Any:
        if (key, column) not in self._columns:
            self._columns[key, column] = self[key][column].to_numpy()
        return self._columns[key, column]
