"""A compiled splitter for plain text, in which each line is a row and quotation marks only enclose whole cells.

It refuses nothing: for any other text it gives no cells, and the general reader decides. Numba is slow to load, so
import this module only when it is needed.

The search for separators takes 64 bytes at a time as the bits of one word, the lowest bit for the first byte. The idea
is that of Langdale and Lemire's simdjson.
"""

from typing import Any

import numba
import numpy as np
import pyarrow as pa
from llvmlite import ir
from numba.extending import register_jitable
from numpy.typing import NDArray

from latent_entry.compiling import compiled, intrinsic
from latent_entry.reading.header import Header

Bytes = NDArray[np.uint8]
Words = NDArray[np.uint64]
Offsets = NDArray[np.uint32]

WORD = 64
LONGEST_CELL = 32  # bytes, in the columns that are wanted
_NONE = np.uint64(0)
_ONE = np.uint64(1)
_LAST = np.uint64(WORD - 1)
_QUOTE = ord('"')
_LINE_FEED = ord("\n")
_RETURN = ord("\r")


def parse(chunk: bytes, header: Header) -> pa.Table | None:
    """The wanted cells of each line, or None unless the text is plain and each line has the header's fields."""
    if len(chunk) < WORD or not chunk.endswith(b"\n"):
        return None
    text = np.frombuffer(chunk, np.uint8)
    separators = np.empty((len(text) + WORD - 1) // WORD, np.uint64)
    lines = _mark_separators(text, ord(header.delimiter), separators)
    if not lines or lines * len(header.names) > len(text):
        return None

    wanted = np.array(list(header.positions.values()), np.uint64)
    edges = np.empty(len(header.names) + 1, np.uint64)
    offsets = _room(len(wanted), lines + 1, np.uint32)
    contents = _room(len(wanted), lines * LONGEST_CELL, np.uint8)
    if not _gather(text, separators, wanted, edges, offsets, contents):
        return None
    return pa.table(list(map(_column, offsets, contents)), names=list(header.positions))


def _room(columns: int, length: int, dtype: type[np.generic]) -> NDArray[Any]:
    """Arrow's allocator reuses its memory, where NumPy's would have the system clear new pages for each chunk."""
    buffer = pa.allocate_buffer(columns * length * np.dtype(dtype).itemsize)
    return np.frombuffer(buffer, dtype).reshape(columns, length)


def _column(offsets: Offsets, content: Bytes) -> pa.Array:
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(content[: offsets[-1]])]
    return pa.Array.from_buffers(pa.binary(), len(offsets) - 1, buffers)


@compiled
def _mark_separators(text: Bytes, delimiter: int, separators: Words) -> int:
    """Mark the byte that ends each field, and count the lines.

    The count is zero if the text has a zero byte, a carriage return without a line feed, a line break within quotes,
    or a quotation mark that is not at an edge of its field.
    """
    lines = 0
    ends_before = _ONE << _LAST
    quoted_before = closing_before = returns_before = _NONE
    for word in range(len(separators)):
        # The last word is read from further back, to stay inside the text.
        start = min(WORD * word, len(text) - WORD)
        overlap = np.uint64(WORD * word - start)
        zeros = _matches(text, start, 0) >> overlap
        quotes = _matches(text, start, _QUOTE) >> overlap
        feeds = _matches(text, start, _LINE_FEED) >> overlap
        returns = _matches(text, start, _RETURN) >> overlap
        delimiters = _matches(text, start, delimiter) >> overlap

        quoted = _within_quotes(quotes, quoted_before)
        opening = quotes & quoted
        closing = quotes & ~quoted
        ends = (delimiters | feeds) & ~quoted
        faults = zeros | (feeds & quoted)
        faults |= _following(returns, returns_before) & ~feeds
        faults |= opening & ~_following(ends, ends_before)
        faults |= _following(closing, closing_before) & ~(ends | returns)
        if faults:
            return 0

        separators[word] = ends
        while feeds:
            lines += 1
            feeds &= feeds - _ONE
        ends_before = ends
        quoted_before = quoted
        closing_before = closing
        returns_before = returns
    return lines


@register_jitable
def _following(marks: np.uint64, of_word_before: np.uint64) -> np.uint64:
    """The bytes that come right after a marked one."""
    return (marks << _ONE) | (of_word_before >> _LAST)


@register_jitable
def _within_quotes(quotes: np.uint64, of_word_before: np.uint64) -> np.uint64:
    """The bytes from each opening quotation mark up to, and without, its closing one."""
    within = quotes ^ (of_word_before >> _LAST)
    for doubling in range(6):
        within ^= within << np.uint64(1 << doubling)
    return within


@compiled
def _gather(text: Bytes, separators: Words, wanted: Words, edges: Words, offsets: Offsets, contents: Bytes) -> bool:
    """Put each wanted column's cells end to end, and say whether each line had the right number of fields.

    `edges` is room for where each field of a row starts, and where the next would. Each row uses up a line feed at its
    end, and there are as many rows as line feeds, so no row can have taken in a second line.
    """
    width = len(edges) - 1
    word = 0
    ends = separators[0]
    end = -1
    for column in range(len(wanted)):
        offsets[column, 0] = 0
    for row in range(offsets.shape[1] - 1):
        edges[0] = end + 1
        for field in range(width):
            while not ends:
                word += 1
                if word == len(separators):
                    return False
                ends = separators[word]
            end = WORD * word + _lowest_bit(ends)
            ends &= ends - _ONE
            edges[field + 1] = end + 1
        if text[end] != _LINE_FEED:
            return False
        if text[end - 1] == _RETURN:
            edges[width] = end

        for column in range(len(wanted)):
            start = edges[wanted[column]]
            quote = np.uint64(text[start] == _QUOTE)
            stop = edges[wanted[column] + _ONE] - _ONE - quote
            start += quote
            if stop - start > LONGEST_CELL:
                return False
            filled = offsets[column, row]
            offsets[column, row + 1] = filled + (stop - start)
            if np.int64(start) + LONGEST_CELL <= len(text):
                # A copy of fixed length is much quicker, and the next cell overwrites what is too much.
                _copy_longest_cell(text, start, contents, column * contents.shape[1] + filled)
            else:
                for at in range(np.int64(stop - start)):
                    contents[column, filled + at] = text[np.int64(start) + at]
    return True


# Numba has no words for these, so they are in LLVM's, which suit any processor. They check no bounds.


@intrinsic
def _lowest_bit(typing: Any, word: Any) -> Any:
    """The place of the lowest bit that is set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return numba.int64(numba.uint64), generate


@intrinsic
def _matches(typing: Any, text: Any, start: Any, byte: Any) -> Any:
    """A bit for each of the WORD bytes from `start` that equals `byte`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        window = builder.load(_vector_at(context, builder, text, arguments[0], arguments[1], WORD), align=1)
        single = builder.insert_element(window, arguments[2], ir.IntType(32)(0))
        repeated = builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), WORD)(None))
        return builder.bitcast(builder.icmp_unsigned("==", window, repeated), ir.IntType(WORD))

    return numba.uint64(text, numba.int64, numba.uint8), generate


@intrinsic
def _copy_longest_cell(typing: Any, source: Any, start: Any, target: Any, place: Any) -> Any:
    """Copy LONGEST_CELL bytes from `start` to `place`, which counts through all the rows of `target`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        origin = _vector_at(context, builder, source, arguments[0], arguments[1], LONGEST_CELL)
        destination = _vector_at(context, builder, target, arguments[2], arguments[3], LONGEST_CELL)
        builder.store(builder.load(origin, align=1), destination, align=1)

    return numba.void(source, numba.int64, target, numba.int64), generate


def _vector_at(context: Any, builder: Any, array_type: Any, array: Any, offset: Any, length: int) -> Any:
    first = builder.gep(context.make_array(array_type)(context, builder, array).data, [offset])
    return builder.bitcast(first, ir.VectorType(ir.IntType(8), length).as_pointer())
