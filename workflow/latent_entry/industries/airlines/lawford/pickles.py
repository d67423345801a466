"""From the panel's files, which are Python 2 pickles, to a route table.

Loading a pickle can run any code that it names. So the bytes must match their hash first, and the only two names
that these files use are served by stand-ins that do nothing but decode a number.
"""

import hashlib
import io
import math
import pickle
import re
import struct
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from latent_entry.errors import InputError
from latent_entry.industries.airlines.lawford.files import TITLE
from latent_entry.industries.airlines.reading.routes import KEYS
from latent_entry.industries.airlines.sources import directions
from latent_entry.industries.airlines.sources.periods import Quarter, label

SAMPLING_RATE = 10  # DB1B has one ticket in ten.
KEY = re.compile(r"([A-Z0-9]{3})_([A-Z0-9]{3})_([A-Z0-9]{2,3})_([0-9]{4})_([1-4])")
STRUCT_CODES = {"f8": "d", "f4": "f", "i8": "q", "i4": "i", "b1": "?"}


class _NumberType:
    """Stands in for numpy.dtype."""

    def __init__(self, name: str, *_: object) -> None:
        self.code = STRUCT_CODES[name]
        self.byte_order = "<"

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.byte_order = ">" if state[1] == ">" else "<"


def _number(kind: _NumberType, text: str) -> Any:
    """Stands in for numpy.core.multiarray.scalar."""
    return struct.unpack(kind.byte_order + kind.code, text.encode("latin-1"))[0]


class _NumbersOnly(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == ("numpy", "dtype"):
            return _NumberType
        if (module, name) == ("numpy.core.multiarray", "scalar"):
            return _number
        raise pickle.UnpicklingError(f"it names {module}.{name}, which is not allowed")


def read_panel(panel: Iterable[tuple[Quarter, Path, str]]) -> pd.DataFrame:
    """The route table, with a row for each direction, from each quarter with its file and that file's SHA-256."""
    rows = [row for quarter, path, sha256 in panel for row in _rows(path, quarter, sha256)]
    pairs = pd.DataFrame(rows, columns=[*KEYS, "passengers", "fare"]).round({"fare": 2})
    return directions.spread(pairs, "copy", TITLE)


def _load(path: Path, sha256: str) -> Any:
    content = path.read_bytes()  # Read once, so that what is loaded is what was checked.
    digest = hashlib.sha256(content).hexdigest()
    if digest != sha256:
        raise InputError(
            f"{path} has the SHA-256 checksum {digest}, where {sha256} is expected, so it was not read. "
            "Move it away to have it downloaded. If you trust it, give a list of checksums that has it."
        )
    try:
        return _NumbersOnly(io.BytesIO(content), encoding="latin-1").load()
    except Exception as error:  # A damaged pickle can raise nearly anything.
        raise InputError(f"{path} is not one of Lawford's route files: {error}.") from None


def _rows(path: Path, quarter: Quarter, sha256: str) -> list[tuple[Any, ...]]:
    """A record is a round trip between two airports, in either direction."""
    records = _load(path, sha256)
    if not isinstance(records, dict) or not records:
        raise InputError(f"{path} is not one of Lawford's route files: it holds no dictionary of routes.")
    rows = []
    for key, record in records.items():
        parts = KEY.fullmatch(str(key))
        if parts is None or parts[1] == parts[2] or (int(parts[4]), int(parts[5])) != quarter:
            raise InputError(f"{path}: {key!r} is not a route of {label(quarter)}, such as LAS_MCI_F9_2012_1.")
        passengers = SAMPLING_RATE * _positive(record, "pax", f"{path}, {key}")
        one_way_fare = _positive(record, "meanFare", f"{path}, {key}") / 2
        rows.append((*quarter, parts[1], parts[2], parts[3], passengers, one_way_fare))
    return rows


def _positive(record: Any, field: str, place: str) -> float:
    value = record.get(field) if isinstance(record, dict) else None
    if not isinstance(value, int | float) or not 0 < value < math.inf:
        raise InputError(f"{place}: {field} is {value!r}, and must be a positive number.")
    return float(value)
