"""Find a table's header, delimiter and decimal mark from its first lines."""

import csv
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from latent_entry.errors import InputError
from latent_entry.reading import spelling
from latent_entry.reading.containers import decode

DELIMITERS = ",;\t|"
TITLE_LINES = 50
SAMPLE_BYTES = 1 << 17


@dataclass(frozen=True)
class Layout:
    """A kind of table. Each column maps our name to the names it may have in a file, the preferred first."""

    what: str
    required: Mapping[str, tuple[str, ...]]
    remedy: str
    optional: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # Given the header's keys, says which other table this is, if it is a known mix-up.
    mistaken_for: Callable[[set[str]], str | None] = lambda keys: None
    has_footnotes: bool = False
    keeps_others: bool = False  # whether the remaining columns are read too, each under its own heading

    def positions(self, names: list[str]) -> dict[str, int]:
        keys = [spelling.key(name) for name in names]
        found = {}
        for column, aliases in {**self.required, **self.optional}.items():
            present = [key for key in map(spelling.key, aliases) if key in keys]
            if present:
                found[column] = keys.index(present[0])
        return found


@dataclass(frozen=True)
class Header:
    names: list[str]
    positions: dict[str, int]
    delimiter: str
    decimal: str | None  # None if the file does not show which it uses
    line: int
    end: int  # offset of the first byte below the header


def find_header(start: bytes, layout: Layout, file: str) -> Header:
    lines = start[:SAMPLE_BYTES].splitlines(keepends=True)
    if not start.strip():
        raise InputError(f"{file} is empty. It should be {layout.what}. {layout.remedy}")
    if re.match(rb"\s*<(!doctype|html|head|body|\?xml)", start[:200], re.IGNORECASE):
        raise InputError(f"{file} is a web page, not {layout.what}. {layout.remedy}")
    index, delimiter, names = _likeliest(lines[:TITLE_LINES], layout)
    positions = layout.positions(names)
    _check(names, positions, layout, f"{file}, line {index + 1}")
    if layout.keeps_others:
        positions = _with_others(names, positions, f"{file}, line {index + 1}")
    rows = (_split(line, delimiter) for line in lines[index + 1 :])
    cells = {row[at] for row in rows if len(row) >= len(names) - 1 for at in positions.values() if at < len(row)}
    decimal = spelling.decimal_mark(map(spelling.tidy, cells)) or ("." if delimiter == "," else None)
    return Header(names, positions, delimiter, decimal, index + 1, sum(map(len, lines[: index + 1])))


def _with_others(names: list[str], known: dict[str, int], place: str) -> dict[str, int]:
    """Every column that has a heading, in the file's order."""
    our_names = {at: column for column, at in known.items()}
    positions: dict[str, int] = {}
    for at, heading in enumerate(names):
        name = our_names.get(at, spelling.tidy(heading))
        if name in positions:
            raise InputError(f"{place}: two columns are named {name}. Remove or rename one.")
        if name:
            positions[name] = at
    return positions


def _likeliest(lines: list[bytes], layout: Layout) -> tuple[int, str, list[str]]:
    """The first line that names every required column, or else the one that names most columns."""
    candidates = []
    for index, line in enumerate(lines):
        splits = [(index, delimiter, _split(line, delimiter)) for delimiter in DELIMITERS]
        candidates.append(max(splits, key=lambda found: len(layout.positions(found[2]))))
        positions = layout.positions(candidates[-1][2])
        if len(positions) > 1 and positions.keys() >= layout.required.keys():
            return candidates[-1]
    return max(candidates, key=lambda found: len(layout.positions(found[2])))


def _split(line: bytes, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([decode(line).rstrip("\r\n")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _check(names: list[str], positions: dict[str, int], layout: Layout, place: str) -> None:
    keys = [spelling.key(name) for name in names]
    if other := layout.mistaken_for(set(keys)):
        raise InputError(f"{place}: this is {other}, not {layout.what}. {layout.remedy}")
    if missing := [" or ".join(names[:3]) for column, names in layout.required.items() if column not in positions]:
        shown = ", ".join(ascii(name.strip()[:30])[1:-1] for name in names[:12]) + ", …" * (len(names) > 12)
        raise InputError(
            f"{place}: missing column{'s' * (len(missing) > 1)} {'; '.join(missing)}. "
            f"The file should be {layout.what}, and its header reads: {shown}. {layout.remedy}"
        )
    for at in positions.values():
        if keys.count(keys[at]) > 1:
            raise InputError(f"{place}: two columns are named {names[at].strip()}. Remove or rename one.")
