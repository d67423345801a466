"""The formats in which stages hand on results. Each carries FORMAT_VERSION where it has room for one."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from latent_entry.errors import InputError
from latent_entry.pipeline.atomic import replacing, write_text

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
            table.to_csv(partial, index=False, lineterminator="\n")


def read_table(path: str | Path) -> "pd.DataFrame":
    """A table that `write_table` wrote. Only an empty cell is missing: NA is a carrier."""
    import pandas as pd  # Search jobs need no tables, and pandas would double their start-up time.

    if Path(path).suffix == ".parquet":
        table = pd.read_parquet(path)
        _check_version(table.attrs.pop(_KEY, FORMAT_VERSION), path)
        return table
    names = dict.fromkeys(("airline", "carrier", "variant", "label"), str)
    # From 3.1 on pandas reads numbers exactly by default, and warns about the option.
    exact = {"float_precision": "round_trip"} if np.lib.NumpyVersion(pd.__version__) < "3.1.0" else {}
    return pd.read_csv(path, keep_default_na=False, na_values=[""], dtype=names, **exact)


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
