"""Find a table's header, delimiter and decimal mark from its first lines."""

import csv
import functools
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from latent_entry.errors import InputError
from latent_entry.reading import spelling
from latent_entry.reading.containers import decode

DELIMITERS = ",;\t|"
TITLE_LINES = 50
HEADER_LINES = 20  # over which quoted headings may be wrapped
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
    is_long: bool = False  # whether its files run to gigabytes of short cells, which repays a compiled splitter

    def positions(self, names: list[str]) -> dict[str, int]:
        keys = [spelling.key(name) for name in names]
        positions = {}
        for column, aliases in {**self.required, **self.optional}.items():
            present = [key for key in map(spelling.key, aliases) if key in keys]
            if self.keeps_others and column in names:
                positions[column] = names.index(column)
            elif present:
                positions[column] = keys.index(present[0])
        return positions


@dataclass(frozen=True)
class Header:
    names: list[str]
    positions: dict[str, int]
    delimiter: str
    decimal: str | None  # None if the file does not show which it uses
    line: int  # its last, if it takes several
    end: int  # offset of the first byte below the header

    @functools.cached_property
    def width(self) -> int:
        """The number of fields up to the last that has a name."""
        return max(at for at, name in enumerate(self.names) if name.strip()) + 1


@dataclass(frozen=True)
class _Candidate:
    start: int
    stop: int  # the lines that it takes
    delimiter: str
    names: list[str]
    positions: dict[str, int]

    @property
    def merit(self) -> tuple[int, int]:
        return len(self.positions), sum(1 for name in self.names if name.strip())


def find_header(start: bytes, layout: Layout, file: str) -> Header:
    if not start.strip():
        raise InputError(f"{file} is empty. It should be {layout.what}. {layout.remedy}")
    if re.match(rb"\s*<(!doctype|html|head|body|\?xml)", start[:200], re.IGNORECASE):
        raise InputError(f"{file} is a web page, not {layout.what}. {layout.remedy}")
    if b"\0" in start[:200]:
        raise InputError(f"{file} is not text, or is damaged. Unpack it if it is an archive, or save it as CSV.")
    lines = start[:SAMPLE_BYTES].splitlines(keepends=True)
    best = _likeliest(lines, layout)
    place = f"{file}, line {best.start + 1}"
    positions = checked_positions(best.names, layout, place)
    rows = [_split(line, best.delimiter) for line in lines[best.stop :]]
    rows = [row for row in rows if len(row) >= len(best.names) - 1]
    _refuse_rows_above([_split(line, best.delimiter) for line in lines[: best.start]], rows, place)
    cells = {row[at] for row in rows for at in positions.values() if at < len(row)}
    decimal = spelling.decimal_mark(map(spelling.tidy, cells)) or ("." if best.delimiter == "," else None)
    return Header(best.names, positions, best.delimiter, decimal, best.stop, sum(map(len, lines[: best.stop])))


def checked_positions(names: list[str], layout: Layout, place: str) -> dict[str, int]:
    """Where the layout's columns stand among these headings."""
    keys = [spelling.key(name) for name in names]
    positions = layout.positions(names)
    other = layout.mistaken_for(set(keys))
    if other:
        raise InputError(f"{place}: this is {other}, not {layout.what}. {layout.remedy}")
    missing = [" or ".join(aliases[:3]) for column, aliases in layout.required.items() if column not in positions]
    if missing or not positions:
        fault = f"missing {'columns' if len(missing) > 1 else 'column'} {'; '.join(missing)}"
        shown = ", ".join(ascii(name.strip()[:30])[1:-1] for name in names[:12]) + (", …" if len(names) > 12 else "")
        raise InputError(
            f"{place}: {fault if missing else 'no key column'}. "
            f"The file should be {layout.what}, and its header reads: {shown}. {layout.remedy}"
        )
    for column, at in positions.items():
        is_exact = layout.keeps_others and names[at] == column
        is_by_name = column in layout.required or column in layout.optional
        if keys.count(keys[at]) > 1 and is_by_name and not is_exact:
            raise InputError(f"{place}: two columns are named {names[at].strip()}. Remove or rename one.")
    return _with_others(names, positions, place) if layout.keeps_others else positions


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


def _likeliest(lines: list[bytes], layout: Layout) -> _Candidate:
    """The first line that names every required column, or else the one that names most columns."""
    candidates = []
    for start in range(min(len(lines), TITLE_LINES)):
        readings = [_candidate(lines, start, delimiter, layout) for delimiter in DELIMITERS]
        best = max(readings, key=lambda candidate: candidate.merit)
        if len(best.positions) > 1 and best.positions.keys() >= layout.required.keys():
            return best
        candidates.append(best)
    return max(candidates, key=lambda candidate: candidate.merit)


def _candidate(lines: list[bytes], start: int, delimiter: str, layout: Layout) -> _Candidate:
    """The headings that begin on this line. Those in quotes may go on over further lines."""
    following = [decode(line) for line in lines[start : start + HEADER_LINES]]
    reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        names = [" ".join(name.splitlines()) for name in next(reader, [])]
    except csv.Error:
        names = []
    length = reader.line_num
    # Rows that a stray quotation mark has drawn into a heading must not vanish with it.
    fields = [line.count(delimiter) + 1 for line in following[:length]]
    holds_rows = length > 1 and max(fields[1:]) >= fields[0] and sum(fields) - length + 1 > len(names)
    if holds_rows or not names:
        names = _split(lines[start], delimiter)
        length = 1
    return _Candidate(start, start + length, delimiter, names, layout.positions(names))


def _split(line: bytes, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([decode(line).rstrip("\r\n")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _refuse_rows_above(titles: list[list[str]], rows: list[list[str]], place: str) -> None:
    """Sorting a sheet can move its header below some of its rows."""
    if not titles:
        return
    patterns = {pattern for pattern in map(spelling.number_pattern, rows[:200]) if len(pattern) > 2 and any(pattern)}
    for line, title in enumerate(titles, 1):
        if spelling.number_pattern(title) in patterns:
            raise InputError(
                f"{place}: the header stands below line {line}, which looks like a row of the table. "
                "Move the header above all rows, or remove that line."
            )
