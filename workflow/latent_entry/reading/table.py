"""The one way in for every table: stream a file as blocks of the columns that a layout names."""

import itertools
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from latent_entry.compiling import HAS_NUMBA
from latent_entry.errors import InputError
from latent_entry.reading import containers, records, spelling, workbooks
from latent_entry.reading.block import Block
from latent_entry.reading.header import Header, Layout, find_header
from latent_entry.reading.records import Records
from latent_entry.reading.typed_files import read_typed

Parsing = Future[pa.Table | None]

THREADS = 2
CACHE_BLOCK = 1 << 18  # Arrow is fastest on text that fits the processor's cache
LONGEST_LINE = 1 << 20
COMPILED_FROM = 32 << 20  # bytes into a text, so that a short file or a look at its first rows does not wait for Numba


def scan(path: Path, layout: Layout) -> Generator[Block]:
    """Blocks of a few megabytes, without blank rows and repeated headers. Memory does not grow with the file."""
    form = containers.kind(path)
    if form == "excel":
        file, text = workbooks.table_sheet(path, layout)
        return _blocks(iter([text]), file, layout, "row")
    if form in ("parquet", "stata"):
        return _typed_blocks(path, form, layout)
    return _blocks(containers.pieces(path), str(path), layout, "line")


def read(path: Path, layout: Layout) -> Block:
    """A small table, whole."""
    return _joined(list(scan(path, layout)))


def read_header(path: Path, layout: Layout) -> Header:
    """Of a text file it reads only the start."""
    if containers.kind(path) in ("text", "gzip", "zip"):
        with closing(containers.pieces(path)) as pieces:
            return find_header(next(pieces, b""), layout, str(path))
    return next(scan(path, layout)).header


def read_text(text: bytes, file: str, layout: Layout) -> Block:
    """The same for rows that the caller has taken out of `file`."""
    return _joined(list(_blocks(iter([text]), file, layout, "row")))


def _blocks(pieces: Iterator[bytes], file: str, layout: Layout, unit: str) -> Generator[Block]:
    chunks = _whole_lines(pieces, file)
    first = next(chunks, b"")
    header = find_header(first, layout, file)
    body = filter(None, itertools.chain([first[header.end :]], chunks))
    empty = True
    for parsed in _records(body, header, layout, f"{file}, {unit}"):
        block = _without_filler(Block(parsed.cells, parsed.lines, header, file, unit))
        if len(block):
            empty = False
            yield block
    if empty:
        raise InputError(f"{file} has a header and no rows. {layout.remedy}")


def _records(chunks: Iterator[bytes], header: Header, layout: Layout, place: str) -> Iterator[Records]:
    """The quick parse of a chunk counts only if it found a row on every line, so no line can go missing."""
    line = header.line + 1
    unfinished = b""
    for chunk, parsing in _parse_ahead(chunks, header, layout):
        cells = None if unfinished else parsing.result()
        if cells is None:
            _refuse_zero_bytes(unfinished + chunk, place, line)
            parsed = records.parse_carefully(unfinished + chunk, header, layout, place, line)
        else:
            parsed = Records(cells, np.arange(line, line + len(cells)), len(cells))
        line += parsed.line_count
        unfinished = parsed.unfinished
        yield parsed
    if unfinished:
        raise records.open_quote(place, line)


def _refuse_zero_bytes(text: bytes, place: str, first_line: int) -> None:
    if b"\0" in text:
        line = first_line + len(text[: text.index(b"\0") + 1].splitlines()) - 1
        raise InputError(f"{place} {line}: zero bytes stand in the text, so the file is damaged. Replace it.")


def _typed_blocks(path: Path, form: str, layout: Layout) -> Generator[Block]:
    typed = read_typed(path, form)
    text = typed.as_text().to_csv(index=False, lineterminator="\n").encode()
    for block in _blocks(iter([text]), str(path), layout, "row"):
        stored = {}
        for column, at in block.header.positions.items():
            if typed.values.columns[at] in typed.labels:
                stored[column] = typed.values.iloc[:, at]
        yield replace(block, lines=block.lines - 1, stored=stored)  # Such a file has no row for its header.


def _joined(blocks: list[Block]) -> Block:
    cells = pa.concat_tables(block.cells for block in blocks)
    return replace(blocks[0], cells=cells, lines=np.concatenate([block.lines for block in blocks]))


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


def _parse_ahead(chunks: Iterator[bytes], header: Header, layout: Layout) -> Iterator[tuple[bytes, Parsing]]:
    """Unpack and parse the next chunks while the caller works on this one. The order stays the file's."""
    waiting: deque[tuple[bytes, Parsing]] = deque()
    may_compile = layout.is_long and HAS_NUMBA
    passed = 0
    with ThreadPoolExecutor(1) as unpacker, ThreadPoolExecutor(THREADS) as pool:
        coming = unpacker.submit(next, chunks, b"")
        while coming.result():
            chunk = coming.result()
            coming = unpacker.submit(next, chunks, b"")
            parse = _parse_plain if may_compile and passed >= COMPILED_FROM else _parse_regular
            waiting.append((chunk, pool.submit(parse, chunk, header)))
            passed += len(chunk)
            if len(waiting) > THREADS + 1:
                yield waiting.popleft()
        yield from waiting


def _parse_plain(chunk: bytes, header: Header) -> pa.Table | None:
    """The same as `_parse_regular`, and quicker if the text is plain."""
    from latent_entry.reading import plain

    cells = plain.parse(chunk, header)
    return _parse_regular(chunk, header) if cells is None else cells


def _parse_regular(chunk: bytes, header: Header) -> pa.Table | None:
    """The cells if each line is one sound row with the header's number of fields, and otherwise None."""
    if b"\0" in chunk:
        return None
    try:
        cells = _parse(chunk, header)
    except (pa.ArrowInvalid, UnicodeDecodeError):
        return None
    ending = b"\n" if b"\n" in chunk else b"\r"
    last_line = chunk[chunk.rfind(ending, 0, -1) + 1 :]
    lines = _count(chunk, ending) + (0 if chunk.endswith(ending) else 1)
    if len(cells) != lines or records.ends_within_quotes(last_line, header.delimiter):
        return None
    return cells


def _count(chunk: bytes, byte: bytes) -> int:
    """Several times faster than bytes.count, and other threads can run meanwhile."""
    codes = np.frombuffer(chunk, np.uint8)
    starts = range(0, len(codes), CACHE_BLOCK)
    return sum(int(np.count_nonzero(codes[start : start + CACHE_BLOCK] == ord(byte))) for start in starts)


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


def _without_filler(block: Block) -> Block:
    """Drop blank rows, and the headers left where files were joined end to end."""
    filler = np.ones(len(block), dtype=bool)
    for column, at in block.header.positions.items():
        name = spelling.tidy(block.header.names[at])
        distinct = pc.unique(block.only(column).where(filler).cells[column]).to_pylist()
        blank = [cell for cell in distinct if spelling.tidy(containers.decode(cell)) in ("", name)]
        if not blank:
            return block
        filler &= pc.is_in(block.cells[column], pa.array(blank, pa.binary())).to_numpy()
    return block.where(~filler)
