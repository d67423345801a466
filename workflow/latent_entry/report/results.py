"""A study's result files and settings, as tables, figures and text read them."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import Integers
from latent_entry.pipeline.files import read_json, read_table
from latent_entry.report.words import Words

MOST_FIRMS = 12  # in print; a table's CSV has them all


class StudyResults:
    """Only the files and settings that a job declares can be read, so none can go stale unnoticed.

    Whatever an industry calls the column of firms, a table has it as `firm` too, with the names to print.
    """

    def __init__(self, files: Mapping[str, str | Path], settings: Mapping[str, Any]) -> None:
        self.files = dict(files)
        self.settings = settings
        self.words = Words(**settings["words"])
        self._contents: dict[str, Any] = {}
        self._columns: dict[tuple[str, str], Any] = {}

    def __contains__(self, key: str) -> bool:
        return key in self.files

    def __getitem__(self, key: str) -> Any:
        """A data frame, or the content of a JSON file."""
        if key not in self._contents:
            path = Path(self.files[key])
            self._contents[key] = read_json(path) if path.suffix == ".json" else self._with_firms(key, read_table(path))
        return self._contents[key]

    def get(self, key: str) -> Any:
        """None if the study has no such file."""
        return self[key] if key in self.files else None

    # The study

    @property
    def simulated(self) -> bool:
        return bool(self.settings["simulated"])

    @property
    def preferred(self) -> str:
        """The authors' mixture that the paper features."""
        return f"mixture{self.settings['entry']['preferred']}"

    @property
    def ours(self) -> str:
        return str(self.settings["ours"])

    def hidden(self, models: Iterable[str]) -> list[str]:
        """Of these, our earlier estimators if the present one is there too. Tables keep them in their CSV."""
        return list(self.settings["hidden"]) if self.ours in set(models) else []

    @property
    def cluster(self) -> str:
        """The level of the standard errors that lead, and of tests and intervals."""
        return str(self.settings["naming"]["leading"])

    @property
    def levels(self) -> list[str]:
        """Every level at which errors are given. The last is the widest."""
        return list(self.settings["naming"]["clusters"])

    def measure(self, name: str) -> str:
        """What the merger's files call `price` or `quantity`."""
        return str(self.settings["naming"]["measures"].get(name, name))

    @cached_property
    def changed(self) -> dict[str, str]:
        """The formulas that are not the published ones, by their key under `model`."""
        changed = {}
        for key, usual in self.settings.get("usual", {}).items():
            formula = self.settings["formulas"][key]
            published = usual.replace(" ", "")
            if formula.replace(" ", "") not in (published, f"({published})"):
                changed[key] = formula
        return changed

    @cached_property
    def truth(self) -> dict[str, float]:
        """Empty unless the data come from our own simulator."""
        if "truth" not in self:
            return {}
        return dict(zip(self["truth"]["term"], self["truth"]["value"], strict=True))

    @cached_property
    def largest_firms(self) -> list[str]:
        """Those that are printed, in the order of the data: all, or those that enter most."""
        frequency = self["entry_frequency"]
        size = "offered" if "offered" in frequency else "markets"
        return list(frequency.nlargest(MOST_FIRMS, size).sort_index()["firm"])

    # Cells

    def rows(self, key: str, **where: Any) -> pd.DataFrame:
        """The rows with these values. None stands for an empty cell, as in a row over all firms."""
        return self[key].iloc[self._places(key, where)]

    def records(self, key: str, **where: Any) -> list[dict[str, Any]]:
        """Those rows as dictionaries; none if the study has no such file."""
        return list(self.rows(key, **where).to_dict("records")) if key in self else []

    def value(self, key: str, column: str, **where: Any) -> Any:
        """One cell; NaN if there is no such row or file."""
        cells = self._cells(key, column, where)
        return cells[0] if len(cells) else math.nan

    def across(self, key: str, column: str, models: list[str], **where: Any) -> list[Any]:
        """One cell for each model."""
        return [self.value(key, column, model=model, **where) for model in models]

    def distinct(self, key: str, column: str = "model", **where: Any) -> list[Any]:
        cells = self._cells(key, column, where)
        return list(dict.fromkeys(cells[~pd.isna(cells)]))

    def printed(self, key: str, **where: Any) -> list[str]:
        """The models of a file, but for the hidden ones."""
        hidden = self.hidden(self.distinct(key))
        return [model for model in self.distinct(key, **where) if model not in hidden]

    def price_term(self, key: str = "demand", **where: Any) -> str:
        """It comes first, and is `price` unless the formula transforms it."""
        return str(self.value(key, "term", **where))

    def featured(self, key: str, *first: str) -> list[str]:
        """Of the file's models: `first`, the authors' mixture and ours; or else the last that it has."""
        present = self.printed(key)
        return [model for model in (*first, self.preferred, self.ours) if model in present] or present[-1:]

    def _with_firms(self, key: str, table: pd.DataFrame) -> pd.DataFrame:
        column = self.settings["naming"]["firm"]
        if column not in table or key.startswith("montecarlo"):  # Those firms are not the study's.
            return table
        names = {firm: self.words.name(firm) for firm in table[column].dropna().unique()}
        return table.assign(firm=table[column].map(names))

    def _cells(self, key: str, column: str, where: Mapping[str, Any]) -> Any:
        return self._column(key, column)[self._places(key, where)] if key in self else np.empty(0)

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
