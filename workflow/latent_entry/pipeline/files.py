"""The formats in which stages hand on results. Each carries FORMAT_VERSION where it has room for one."""

import csv
import functools
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from latent_entry.errors import InputError
from latent_entry.pipeline.atomic import replacing, write_text
from latent_entry.pipeline.spreadsheets import guard, unguard

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
_KEY = "format_version"


def write_table(table: "pd.DataFrame", path: str | Path) -> None:
    """Parquet or CSV by suffix, without the index and at full precision."""
    with replacing(path) as partial:
        if partial.suffix == ".parquet":
            versioned = table.copy(deep=False)
            versioned.attrs = {_KEY: FORMAT_VERSION}
            versioned.to_parquet(partial, index=False)
        else:
            partial.write_bytes(as_csv(table))


def as_csv(table: "pd.DataFrame") -> bytes:
    """With text, names of columns included, that a spreadsheet will not run. `read_table` restores it."""
    write = functools.partial(_with_text(table, guard).to_csv, index=False, lineterminator="\n")
    text = str(write())
    # Some versions of Python leave a lone carriage return unquoted, where it would end the row.
    return (str(write(quoting=csv.QUOTE_NONNUMERIC)) if "\r" in text else text).encode()


def read_table(path: str | Path) -> "pd.DataFrame":
    """A table that `write_table` wrote. Only an empty cell is missing: NA can be a firm."""
    import pandas as pd  # Search jobs need no tables, and pandas would double their start-up time.

    if Path(path).suffix == ".parquet":
        table = pd.read_parquet(path)
        _check_version(table.attrs.pop(_KEY, FORMAT_VERSION), path)
        return table
    names = dict.fromkeys(("airline", "carrier", "firm", "product", "to", "variant", "label"), str)
    # From 3.1 on pandas reads numbers exactly by default, and warns about the option.
    exact = {"float_precision": "round_trip"} if np.lib.NumpyVersion(pd.__version__) < "3.1.0" else {}
    return _with_text(pd.read_csv(path, keep_default_na=False, na_values=[""], dtype=names, **exact), unguard)


def _with_text(table: "pd.DataFrame", change: Callable[[str], str]) -> "pd.DataFrame":
    def cell(value: Any) -> Any:
        return change(value) if isinstance(value, str) else value

    changed = table.rename(columns=cell)
    for position, (_, column) in enumerate(table.items()):
        if column.dtype.kind == "O" and any(cell(value) != value for value in column.dropna().unique()):
            changed.isetitem(position, column.map(cell))
    return changed


def write_json(content: Mapping[str, Any], path: str | Path) -> None:
    text = json.dumps({_KEY: FORMAT_VERSION, **content}, indent=2, default=lambda value: value.tolist())
    write_text(path, text + "\n")


def read_json(path: str | Path) -> dict[str, Any]:
    content: dict[str, Any] = json.loads(Path(path).read_text(encoding="utf-8"))
    _check_version(content.pop(_KEY, FORMAT_VERSION), path)
    return content


def write_arrays(arrays: Mapping[str, Any], path: str | Path) -> None:
    content: dict[str, Any] = {_KEY: FORMAT_VERSION, **arrays}
    with replacing(path) as partial:
        np.savez(partial, **content)


def read_arrays(path: str | Path) -> dict[str, Any]:
    with np.load(path, allow_pickle=False) as archive:
        arrays = dict(archive)
    _check_version(int(arrays.pop(_KEY)), path)
    return arrays


def _check_version(version: int, path: str | Path) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade latent-entry, or delete the file to build it again."
        )
