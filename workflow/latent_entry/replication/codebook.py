"""What each analysis dataset and each of its columns holds."""

import functools
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from latent_entry.errors import InputError

_DEFINITIONS = Path(__file__).with_name("codebook.yaml")
_LISTED_VALUES = 15


@dataclass(frozen=True)
class Dataset:
    name: str
    label: str
    roles: Collection[str] | None
    """The kinds of source file behind it; None stands for all."""
    columns: dict[str, list[str]]

    def rests_on(self, roles: Collection[str]) -> bool:
        return any(self.roles is None or role in self.roles for role in roles)

    def describe(self, column: str) -> list[str]:
        """Label and notes."""
        if column not in self.columns:
            raise InputError(f"The codebook lacks the column {column} of {self.name}. Add it to {_DEFINITIONS}.")
        return self.columns[column]


@functools.cache
def dataset(name: str) -> Dataset:
    definitions = yaml.safe_load(_DEFINITIONS.read_text(encoding="utf-8"))
    own = definitions["datasets"][name]
    return Dataset(name, own["label"], own.get("from"), definitions["columns"] | own.get("columns", {}))


def entries(described: Dataset, table: pd.DataFrame, shipped: bool) -> Iterator[dict[str, Any]]:
    """A row for each column. A dataset that is left out is defined, but none of its values is shown."""
    for name, column in table.items():
        label, notes = described.describe(str(name))
        kind = {"i": "integer", "f": "real"}.get(column.dtype.kind, "text")
        row = {"dataset": described.name, "column": name, "type": kind, "label": label, "notes": notes}
        yield row | (_values(column, kind) if shipped else {})


def _values(column: pd.Series, kind: str) -> dict[str, str]:
    present = column.dropna()
    distinct = sorted(present.unique())
    if kind != "text":
        values = f"from {present.min():.10g} to {present.max():.10g}" if distinct else ""
    else:
        values = ", ".join(distinct) if len(distinct) <= _LISTED_VALUES else f"{len(distinct)} distinct"
    return {"rows": str(len(column)), "missing": str(len(column) - len(present)), "values": values}
