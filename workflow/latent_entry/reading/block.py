"""Rows of a table, still as text, that know where in their file they stand."""

import functools
import itertools
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from latent_entry.errors import InputError
from latent_entry.reading import spelling
from latent_entry.reading.containers import decode
from latent_entry.reading.header import Header

Mask = NDArray[np.bool_]


@functools.lru_cache(maxsize=1 << 14)
def _spelled(cell: bytes, spell: Callable[[str], str]) -> str:
    return spell(spelling.tidy(decode(cell)))


@dataclass(frozen=True)
class Block:
    cells: pa.Table  # binary columns under our names
    lines: NDArray[np.int64]
    header: Header
    file: str
    unit: str  # "line" in text, "row" elsewhere
    # For the columns whose cells are Stata's value labels, the numbers behind them in the whole file.
    stored: Mapping[str, pd.Series] = field(default_factory=dict, kw_only=True)

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, column: str) -> bool:
        return column in self.header.positions

    def where(self, keep: Mask) -> "Block":
        if keep.all():
            return self
        return replace(self, cells=self.cells.filter(pa.array(keep)), lines=self.lines[keep])

    def only(self, *columns: str) -> "Block":
        """Without the cells of the other columns, which `where` would have to copy."""
        return replace(self, cells=self.cells.select([column for column in columns if column in self]))

    def all_read(self, column: str, number: int) -> bool:
        """Whether each cell is just this number's digits. That is much quicker to tell than `numbers`."""
        if column in self.stored or self.cells[column].type != pa.binary():
            return False
        return bool(pc.all(pc.equal(self.cells[column], pa.scalar(b"%d" % number))).as_py())

    def unlabelled(self, column: str) -> "Block":
        """With the numbers behind a column's value labels, if it has any."""
        if column not in self.stored:
            return self
        values = self.stored[column].iloc[self.lines - 1]
        texts = values.astype(str).mask(values.isna(), "").tolist()
        cells = self.cells.set_column(self.cells.column_names.index(column), column, pa.array(texts, pa.binary()))
        return replace(self, cells=cells, header=replace(self.header, decimal="."), stored={})

    def place(self, row: int) -> str:
        return f"{self.file}, {self.unit} {self.lines[row]}"

    def refuse(self, bad: Mask, column: str, complaint: str) -> None:
        """Stop at the first bad row, if there is one, quoting its cell."""
        if bad.any():
            self._fail(bad, column, complaint)

    def text(self, column: str, spell: Callable[[str], str] = str) -> pd.Categorical:
        """Trimmed cells. Each distinct one is handled once, which keeps long columns fast."""
        encoded = self.cells[column].combine_chunks().dictionary_encode()
        distinct: dict[str, int] = {}
        cells = encoded.dictionary.to_numpy(zero_copy_only=False)
        position = np.array([distinct.setdefault(_spelled(cell, spell), len(distinct)) for cell in cells], int)
        categories = pd.Index(list(distinct), dtype=object)
        return pd.Categorical.from_codes(position[encoded.indices.to_numpy()], categories, validate=False)

    def codes(
        self, column: str, pattern: str, expected: str, spell: Callable[[str], str] = spelling.code
    ) -> pd.Categorical:
        codes = self.text(column, spell)
        wrong = list(itertools.filterfalse(re.compile(pattern).fullmatch, codes.categories.tolist()))
        if wrong:
            self._fail(codes.isin(wrong), column, f"Give {expected}.")
        return codes

    def numbers(self, column: str, missing: tuple[str, ...] = ()) -> NDArray[np.float64]:
        """Finite numbers, and NaN for the spellings in `missing`."""
        if column in self.stored:
            return self.unlabelled(column).numbers(column, missing)
        if self.header.decimal == ".":
            try:
                values: NDArray[np.float64] = self.cells[column].cast(pa.float64()).to_numpy()
                if np.isfinite(values).all():
                    return values
            except (pa.ArrowInvalid, UnicodeDecodeError):
                pass  # Some cell is not a plain number, so look at each.
        cells = self.text(column)
        marks = self.header.decimal or ".,"
        readings = [{spelling.number(cell, mark) for mark in marks} - {None} for cell in cells.categories]
        counts = np.array([len(reading) for reading in readings], dtype=int)[cells.codes]
        self.refuse(
            counts > 1,
            column,
            "The file does not show whether that mark is decimal or separates thousands. "
            "Save it without thousands separators, or with commas between the columns.",
        )
        values = np.array([next(iter(reading), np.nan) for reading in readings], dtype=float)[cells.codes]
        mark = f" (the file's decimal mark is '{marks}')" if self.header.decimal else ""
        self.refuse(~np.isfinite(values) & ~cells.isin(missing), column, f"Give a number{mark}, or remove the row.")
        return values

    def integers(self, column: str, low: int, high: int) -> NDArray[np.int64]:
        values = self.numbers(column)
        wrong = (values < low) | (values > high) | (values != np.floor(values))
        self.refuse(wrong, column, f"Give a whole number from {low} to {high}.")
        return values.astype(np.int64)

    def years(self) -> NDArray[np.int64]:
        return self.integers("year", 1900, 2200)

    def quarters(self) -> list[int]:
        """From 1 to 4. A cell such as 2012Q1 is taken only beside a column of years that agrees."""
        pattern = r"(?:\d{4}[-/ ]?Q|Q ?)?0?[1-4]" if "year" in self else "Q?0?[1-4]"
        shown = self.text("quarter", spelling.code).categories
        rows = self if all(re.fullmatch(pattern, code) for code in shown) else self.unlabelled("quarter")
        codes = rows.codes("quarter", pattern, "a quarter from 1 to 4")
        years = np.array([int(code[:4]) if len(code) > 4 else 0 for code in codes.categories])[codes.codes]
        if years.any():
            self.refuse((years > 0) & (years != self.years()), "quarter", "That is not in the row's year.")
        return [int(code[-1]) for code in codes]

    def _fail(self, bad: Mask, column: str, complaint: str) -> NoReturn:
        row = int(bad.argmax())
        others = int(bad.sum()) - 1
        cell = decode(self.cells[column][row].as_py()).strip()
        name = self.header.names[self.header.positions[column]].strip()
        more = f" At least {others:,} more row{'s have' if others > 1 else ' has'} this fault." if others else ""
        raise InputError(f"{self.place(row)}: {name} is {repr(cell[:60]) if cell else 'empty'}. {complaint}{more}")
