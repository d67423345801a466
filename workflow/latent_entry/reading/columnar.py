"""Stream a large Parquet file as blocks whose numbers never pass through text."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from latent_entry.errors import InputError
from latent_entry.reading.block import Block, Mask
from latent_entry.reading.header import Header, Layout, checked_positions

BLOCK_ROWS = 1 << 18
READ_BUFFER = 1 << 20  # Without one, a column of a whole row group is read at once.


@dataclass(frozen=True)
class TypedBlock(Block):
    """Its columns keep their types. Text, and whatever is at fault, is handled as in any other table."""

    def numbers(self, column: str, missing: tuple[str, ...] = ()) -> NDArray[np.float64]:
        cells = self.cells[column]
        if _holds_numbers(cells.type):
            values: NDArray[np.float64] = cells.cast(pa.float64(), safe=False).to_numpy()
            is_fine = ~np.isinf(values) if "" in missing else np.isfinite(values)
            if is_fine.all():
                return values
        return self._as_text(column).numbers(column, missing)

    def text(self, column: str, spell: Callable[[str], str] = str) -> pd.Categorical:
        cells = self.cells[column].combine_chunks()
        if not pa.types.is_dictionary(cells.type):
            return self._as_text(column).text(column, spell)
        # Only the dictionary is spelled, and of it only what these rows use. A null gets a last, empty entry.
        entries = pa.concat_arrays([cells.dictionary.cast(pa.binary()), pa.array([b""])])
        entry_of_row = cells.indices.cast(pa.int32()).fill_null(len(entries) - 1).to_numpy()
        is_used = np.bincount(entry_of_row, minlength=len(entries)) > 0
        used = Block(pa.table({column: entries.filter(is_used)}), self.lines, self.header, self.file, self.unit)
        spelled = used.text(column, spell)
        codes = np.zeros(len(entries), dtype=spelled.codes.dtype)
        codes[is_used] = spelled.codes
        return pd.Categorical.from_codes(codes[entry_of_row], spelled.categories, validate=False)

    def _fail(self, bad: Mask, column: str, complaint: str) -> NoReturn:
        self._as_text(column)._fail(bad, column, complaint)

    def _as_text(self, column: str) -> Block:
        cells = self.cells[column]
        if _holds_numbers(cells.type):
            cells = cells.cast(pa.string())
        cells = cells.cast(pa.binary()).fill_null(b"")
        return Block(pa.table({column: cells}), self.lines, self.header, self.file, self.unit)


def scan(path: Path, layout: Layout, name: str, coded: Collection[str] = ()) -> Iterator[Block]:
    """The columns that the layout names. `name` stands for the file in messages.

    The columns `coded` have few distinct texts, and are read faster as dictionaries.
    """
    try:
        schema = pq.read_schema(path)
        header = Header(schema.names, checked_positions(schema.names, layout, name), ",", ".", line=0, end=0)
        headings = {column: header.names[at] for column, at in header.positions.items()}
        _check_types(schema, list(headings.values()), name)
        repeating = [headings[column] for column in coded]
        with pq.ParquetFile(path, read_dictionary=repeating, buffer_size=READ_BUFFER, pre_buffer=False) as file:
            rows = 0
            for batch in file.iter_batches(BLOCK_ROWS, columns=list(headings.values()), use_threads=False):
                cells = pa.table({column: batch[heading] for column, heading in headings.items()})
                yield TypedBlock(cells, np.arange(rows + 1, rows + 1 + len(batch)), header, name, "row")
                rows += len(batch)
            if rows != file.metadata.num_rows:
                raise OSError(f"it has {rows:,} of its {file.metadata.num_rows:,} rows")
    except (pa.ArrowInvalid, OSError) as error:
        raise InputError(f"{name} is cut short or damaged ({error}). Replace it with a whole copy.") from None
    if not rows:
        raise InputError(f"{name} has a header and no rows. {layout.remedy}")


def _check_types(schema: pa.Schema, headings: list[str], file: str) -> None:
    for heading in headings:
        kind = schema.field(heading).type
        if pa.types.is_nested(kind) or pa.types.is_temporal(kind):
            raise InputError(f"{file}: the column {heading} has the type {kind}. Save it as numbers or text.")


def _holds_numbers(kind: pa.DataType) -> bool:
    tests = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_boolean)
    return any(test(kind) for test in tests)
