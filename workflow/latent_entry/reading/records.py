"""The slow, careful way through delimited text: for uneven rows, and for cells that hold line breaks."""

import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from latent_entry.errors import InputError
from latent_entry.reading import spelling
from latent_entry.reading.containers import decode
from latent_entry.reading.header import Header, Layout

LONGEST_RECORD = 16 << 20
_WIDE = 4  # columns, from which a line of prose is unlikely to have as many fields by chance


@dataclass(frozen=True)
class Records:
    cells: pa.Table
    lines: NDArray[np.int64]
    """The line on which each row begins."""
    line_count: int
    """Of the text that was used up."""
    unfinished: bytes = b""
    """The last record, if the text ends within its quotes."""


def ends_within_quotes(line: bytes, delimiter: str) -> bool:
    if b'"' not in line:
        return False
    return any(not complete for _, _, complete in _split(line, delimiter))


def parse_carefully(text: bytes, header: Header, layout: Layout, place: str, first_line: int) -> Records:
    """Every line becomes part of a row, is blank, or is refused. Only empty fields at the end may come and go."""
    rows = []
    starts = []
    line = first_line
    unfinished = b""
    try:
        for row, source, complete in _split(text, header.delimiter):
            if len(source) > 1 and _holds_rows(source, header):
                raise open_quote(place, line)
            if not complete:
                unfinished = "".join(source).encode("latin-1")
                break
            if _is_row(row, header, layout, f"{place} {line}"):
                rows.append(row)
                starts.append(line)
            line += len(source)
    except csv.Error:
        raise open_quote(place, line) from None
    if len(unfinished) > LONGEST_RECORD:
        raise open_quote(place, line)
    columns = {}
    for name, at in header.positions.items():
        columns[name] = pa.array([row[at].encode("latin-1") for row in rows], pa.binary())
    return Records(pa.table(columns), np.array(starts, dtype=np.int64), line - first_line, unfinished)


def open_quote(place: str, line: int) -> InputError:
    return InputError(
        f"{place} {line}: a quotation mark opens a cell and is not closed in its row, so the rows after it would be "
        "lost. Remove or close it, or replace the file if it is cut short."
    )


def _split(text: bytes, delimiter: str) -> Iterator[tuple[list[str], list[str], bool]]:
    """Each record's fields, its lines, and whether its quotes close. Latin-1 keeps the bytes as they are."""
    source: list[str] = []
    ran_out = False

    def lines() -> Iterator[str]:
        nonlocal ran_out
        for line in io.StringIO(text.decode("latin-1"), newline=""):
            source.append(line)
            yield line
        ran_out = True

    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_RECORD))
    for row in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
        yield row, source.copy(), not ran_out
        source.clear()


def _holds_rows(source: list[str], header: Header) -> bool:
    """Whether the lines of one record are rather rows, which a stray quotation mark has joined until the next one."""

    filled = [line for line in source if line.replace('"', "").strip()]
    if len(filled) < 2:
        return False
    first = filled[0].replace('"', "").split(header.delimiter)
    later = filled[1:]
    alike = 0
    for line in later:
        unquoted = line.replace('"', "").split(header.delimiter)
        quoted = next(csv.reader([line], delimiter=header.delimiter, skipinitialspace=True))
        fits = any(header.width <= len(fields) <= len(header.names) for fields in (unquoted, quoted))
        if fits and (header.width >= _WIDE or _resemble(first, unquoted)):
            alike += 1
    return len(first) >= header.width and 2 * alike > len(later)


def _resemble(first: list[str], other: list[str]) -> bool:
    """Whether two lines have a number in the same field, or both begin with a single word."""
    for pair in zip(first, other, strict=False):
        if spelling.number_pattern(pair) == (True, True):
            return True
    return " " not in first[0] + other[0]


def _is_row(row: list[str], header: Header, layout: Layout, place: str) -> bool:
    if len(row) >= header.width and not _content(row[len(header.names) :]):
        return True
    is_footnote = layout.has_footnotes and not any(cell[:1].isdigit() for cell in row)
    if is_footnote or not _content(row):
        return False
    shown = decode(header.delimiter.join(row).encode("latin-1"))[:80]
    raise InputError(
        f"{place}: {len(row)} {'field' if len(row) == 1 else 'fields'} where the header has {header.width}: {shown!r}. "
        f"Remove the line if it is a note, put quotes around values that contain {header.delimiter!r}, close any "
        "quotation mark that is open, or replace the file if it is cut short."
    )


def _content(fields: list[str]) -> str:
    return spelling.tidy(decode("".join(fields).encode("latin-1"))) if fields else ""
