"""The one way in for every table: stream a file as blocks of the columns that a layout names."""

import csv
import io
import itertools
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from latent_entry.errors import InputError
from latent_entry.reading import containers, spelling
from latent_entry.reading.block import Block
from latent_entry.reading.header import Header, Layout, find_header

THREADS = 2
CACHE_BLOCK = 1 << 18  # Arrow is fastest on text that fits the processor's cache
LONGEST_LINE = 1 << 20


def scan(path: Path, layout: Layout) -> Generator[Block]:
    """Blocks of a few megabytes, without blank rows and repeated headers. Memory does not grow with the file."""
    form = containers.kind(path)
    file, pieces = _sheet(path, layout) if form == "excel" else (str(path), containers.pieces(path))
    has_header_row = form not in ("parquet", "stata")
    return _blocks(pieces, file, layout, "line" if form in ("text", "gzip", "zip") else "row", has_header_row)


def read(path: Path, layout: Layout) -> Block:
    """A small table, whole."""
    return _joined(list(scan(path, layout)))


def read_text(text: bytes, file: str, layout: Layout) -> Block:
    """The same for rows that the caller has taken out of `file`."""
    return _joined(list(_blocks(iter([text]), file, layout, "row", True)))


def _blocks(pieces: Iterator[bytes], file: str, layout: Layout, unit: str, has_header_row: bool) -> Generator[Block]:
    chunks = _whole_lines(pieces, file)
    first = next(chunks, b"")
    header = find_header(first, layout, file)
    line = header.line + 1 if has_header_row else 1
    empty = True
    for chunk, parsing in _parse_ahead(filter(None, itertools.chain([first[header.end :]], chunks)), header):
        try:
            cells = parsing.result()
            lines, count = np.arange(line, line + len(cells)), len(cells)
        except (pa.ArrowInvalid, UnicodeDecodeError):
            cells, lines, count = _parse_ragged(chunk, header, layout, f"{file}, {unit}", line)
        line += count
        block = _without_filler(Block(cells, lines, header, file, unit))
        if len(block):
            empty = False
            yield block
    if empty:
        raise InputError(f"{file} has a header and no rows. {layout.remedy}")


def _joined(blocks: list[Block]) -> Block:
    cells = pa.concat_tables(block.cells for block in blocks)
    return replace(blocks[0], cells=cells, lines=np.concatenate([block.lines for block in blocks]))


def _sheet(path: Path, layout: Layout) -> tuple[str, Iterator[bytes]]:
    fitting, complaints = {}, []
    for title, text in containers.sheets(path).items():
        file = f"{path}, sheet {title}"
        try:
            if find_header(text, layout, file).positions:
                fitting[file] = text
        except InputError as error:
            complaints.append((len(text), str(error)))
    if not fitting:
        raise InputError(max(complaints)[1] if complaints else f"No sheet of {path} is {layout.what}. {layout.remedy}")
    if len(fitting) > 1:
        raise InputError(f"Several sheets could be {layout.what}: {'; '.join(fitting)}. Put all rows on one sheet.")
    file, text = fitting.popitem()
    return file, iter([text])


def _whole_lines(pieces: Iterator[bytes], file: str) -> Iterator[bytes]:
    rest = b""
    for piece in pieces:
        # A final CR may be half of a CRLF, so it waits for the next piece.
        end = piece.rfind(b"\n") + 1 or piece.rfind(b"\r", 0, -1) + 1
        if end:
            yield b"".join((rest, memoryview(piece)[:end]))
            rest = b""
        rest += piece[end:]
        if len(rest) > LONGEST_LINE:
            raise InputError(f"{file} has a line of over a megabyte, so it is no table. Save it as CSV.")
    if rest:
        yield rest


def _parse_ahead(chunks: Iterator[bytes], header: Header) -> Iterator[tuple[bytes, Future[pa.Table]]]:
    """Unpack and parse the next chunks while the caller works on this one. The order stays the file's."""
    waiting: deque[tuple[bytes, Future[pa.Table]]] = deque()
    with ThreadPoolExecutor(1) as unpacker, ThreadPoolExecutor(THREADS) as pool:
        coming = unpacker.submit(next, chunks, b"")
        while chunk := coming.result():
            coming = unpacker.submit(next, chunks, b"")
            waiting.append((chunk, pool.submit(_parse, chunk, header)))
            if len(waiting) > THREADS + 1:
                yield waiting.popleft()
        yield from waiting


def _parse(chunk: bytes, header: Header) -> pa.Table:
    wanted = {column: str(at) for column, at in header.positions.items()}
    table = pyarrow.csv.read_csv(
        pa.BufferReader(chunk),
        pyarrow.csv.ReadOptions(
            column_names=[str(at) for at in range(len(header.names))],
            use_threads=False,
            block_size=CACHE_BLOCK,
        ),
        pyarrow.csv.ParseOptions(delimiter=header.delimiter, ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(
            include_columns=list(set(wanted.values())),
            column_types=dict.fromkeys(wanted.values(), pa.binary()),
        ),
    )
    return pa.table({column: table[name] for column, name in wanted.items()}).combine_chunks()


def _parse_ragged(
    chunk: bytes, header: Header, layout: Layout, place: str, first_line: int
) -> tuple[pa.Table, NDArray[np.int64], int]:
    """The slow way, for rows of uneven length. Only empty fields at the end may come and go."""
    named = max(at for at, name in enumerate(header.names) if name.strip()) + 1
    text = io.StringIO(containers.decode(chunk), newline="")
    reader = csv.reader(text, delimiter=header.delimiter, skipinitialspace=True)
    rows, lines = [], []
    try:
        for row in reader:
            line = first_line + reader.line_num - 1
            if len(row) >= named and not spelling.tidy("".join(row[len(header.names) :])):
                rows.append(row)
                lines.append(line)
            elif spelling.tidy("".join(row)) and not (layout.has_footnotes and _is_prose(row)):
                raise InputError(
                    f"{place} {line}: {len(row)} field{'s' * (len(row) > 1)} where the header has {named}: "
                    f"{header.delimiter.join(row)[:80]!r}. Remove the line if it is a note, put quotes around "
                    f"values that contain {header.delimiter!r}, or replace the file if it is cut short."
                )
    except csv.Error as error:
        line = lines[-1] + 1 if lines else first_line
        raise InputError(f"{place} {line}: {error}. Look for a quotation mark that is never closed.") from None
    columns = {name: pa.array([row[at] for row in rows], pa.binary()) for name, at in header.positions.items()}
    return pa.table(columns), np.array(lines, dtype=np.int64), reader.line_num


def _is_prose(row: list[str]) -> bool:
    return not any(cell[:1].isdigit() for cell in row)


def _without_filler(block: Block) -> Block:
    """Drop blank rows, and the headers left where files were joined end to end."""
    filler = np.ones(len(block), dtype=bool)
    for column, at in block.header.positions.items():
        name = spelling.tidy(block.header.names[at])
        distinct = pc.unique(block.cells[column].filter(pa.array(filler))).to_pylist()
        blank = [cell for cell in distinct if spelling.tidy(containers.decode(cell)) in ("", name)]
        if not blank:
            return block
        filler &= pc.is_in(block.cells[column], pa.array(blank, pa.binary())).to_numpy()
    return block.where(~filler)
