"""What each analysis dataset and each of its columns holds."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from latent_entry.errors import InputError
from latent_entry.report.formats import capital
from latent_entry.report.words import Words

_SHARED = Path(__file__).with_name("codebook.yaml")
_LISTED_VALUES = 15
_SUPPLIED = "Supplied by the depositor."


@dataclass(frozen=True)
class DescribedDataset:
    name: str
    label: str
    columns: Mapping[str, list[str]]
    roles: Collection[str] | None = None
    """The kinds of source file behind it; None stands for all but those that it is `apart_from`."""
    apart_from: Collection[str] = ()
    open: bool = False
    """Whether it may hold columns of the user's, which no codebook defines."""

    def rests_on(self, roles: Collection[str]) -> bool:
        if self.roles is None:
            return any(role not in self.apart_from for role in roles)
        return any(role in self.roles for role in roles)

    def describe(self, column: str) -> list[str]:
        """Label and notes."""
        if column in self.columns:
            return self.columns[column]
        if self.open:
            return [column, _SUPPLIED]
        raise InputError(f"The codebook lacks the column {column} of {self.name}. Add it to the industry's codebook.")

    def unlabelled(self, columns: Iterable[str]) -> list[str]:
        return [column for column in columns if column not in self.columns]


def definitions(industry_codebook: Path, words: Words) -> dict[str, DescribedDataset]:
    """The shared datasets and the industry's, by name."""
    books = [yaml.safe_load(path.read_text(encoding="utf-8")) for path in (_SHARED, industry_codebook)]
    common = books[0]["columns"] | books[1]["columns"]
    units = {
        "price_unit": words.currency or "in the unit of prices",
        "profit_unit": words.profit_unit or "in the unit of prices times market size",
    }
    labelled = {column: [capital(label), _SUPPLIED] for column, label in words.terms.items()}
    described = {}
    for name, own in (books[0]["datasets"] | books[1]["datasets"]).items():
        defined = common | own.get("columns", {})
        columns = {column: [label.format(**units), notes] for column, (label, notes) in defined.items()}
        is_open = own.get("open", False)
        if is_open:
            columns = labelled | columns
        described[name] = DescribedDataset(
            name, own["label"], columns, own.get("from"), own.get("apart_from", ()), is_open
        )
    return described


def entries(
    described: DescribedDataset, table: pd.DataFrame, shipped: bool, stata_names: Mapping[Hashable, str]
) -> Iterator[dict[str, Any]]:
    """A row for each column. A dataset that is left out is defined, but none of its values is shown."""
    for name, column in table.items():
        label, notes = described.describe(str(name))
        kind = {"i": "integer", "u": "integer", "f": "real"}.get(column.dtype.kind, "text")
        row = {"dataset": described.name, "column": name, "type": kind, "label": label, "notes": notes}
        values = _values(column, kind) if shipped else dict.fromkeys(("rows", "missing", "values"), "")
        yield row | values | {"stata_name": stata_names[name]}


def _values(column: pd.Series, kind: str) -> dict[str, str]:
    present = column.dropna()
    if kind != "text":
        values = f"from {present.min():.10g} to {present.max():.10g}" if len(present) else ""
    else:
        distinct = sorted(present.astype(str).unique())
        values = ", ".join(distinct) if len(distinct) <= _LISTED_VALUES else f"{len(distinct)} distinct"
    return {"rows": str(len(column)), "missing": str(len(column) - len(present)), "values": values}
