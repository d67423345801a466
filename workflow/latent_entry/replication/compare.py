"""Every cell in which a rebuilt CSV or JSON file departs from the expected one."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from latent_entry.replication.exports import csv_rows, number

NOTHING = "nothing"


@dataclass(frozen=True)
class Tolerance:
    relative: float
    absolute: float

    def accepts(self, expected: Any, rebuilt: Any) -> bool:
        """Counts and text must be equal. A number may be off by absolute + relative × |expected|."""
        kinds = {type(expected), type(rebuilt)}
        if not kinds <= {int, float} or kinds == {int}:
            return bool(expected == rebuilt)
        if not (math.isfinite(expected) and math.isfinite(rebuilt)):
            return str(expected) == str(rebuilt)
        return bool(abs(rebuilt - expected) <= self.absolute + self.relative * abs(expected))


def csv_differences(expected: bytes, rebuilt: bytes, tolerance: Tolerance) -> Iterator[str]:
    if expected == rebuilt:
        return
    header, *rows = csv_rows(expected) or [[]]
    new_header, *new_rows = csv_rows(rebuilt) or [[]]
    if header != new_header:
        yield _difference("the columns", ", ".join(header), ", ".join(new_header))
    if len(rows) != len(new_rows):
        yield _difference("the number of rows", len(rows), len(new_rows))
    shared = [column for column in header if column in new_header]
    for line, (row, new_row) in enumerate(zip(rows, new_rows, strict=False), start=2):
        cells = dict(zip(header, row, strict=False))
        new_cells = dict(zip(new_header, new_row, strict=False))
        for column in shared:
            old = cells.get(column, "")
            new = new_cells.get(column, "")
            if old != new and not tolerance.accepts(_value(old), _value(new)):
                names = ", ".join(cell for cell in row if cell and number(cell) is None)
                yield _difference(f"line {line}{f' ({names})' if names else ''}, {column}", old, new)


def json_differences(expected: bytes, rebuilt: bytes, tolerance: Tolerance) -> Iterator[str]:
    old = dict(_leaves(json.loads(expected), ""))
    new = dict(_leaves(json.loads(rebuilt), ""))
    for place in old | new:
        if place not in old or place not in new or not tolerance.accepts(old[place], new[place]):
            yield _difference(place, old.get(place, NOTHING), new.get(place, NOTHING))


def _value(cell: str) -> int | float | str:
    value = number(cell)
    return cell if value is None else value


def _leaves(content: Any, place: str) -> Iterator[tuple[str, Any]]:
    if isinstance(content, dict):
        for key, item in content.items():
            yield from _leaves(item, f"{place}.{key}" if place else key)
    elif isinstance(content, list):
        for position, item in enumerate(content):
            yield from _leaves(item, f"{place}[{position}]")
    else:
        yield place, content


def _difference(place: str, expected: Any, rebuilt: Any) -> str:
    old, new = (NOTHING if value == "" else value for value in (expected, rebuilt))
    return f"{place}: expected {old}, rebuilt {new}"
