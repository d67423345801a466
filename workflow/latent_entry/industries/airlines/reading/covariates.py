"""Tables of the user's own variables, joined to the frame on whichever of its keys they have."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from latent_entry.errors import InputError
from latent_entry.industries.airlines.reading import covariate_keys
from latent_entry.industries.airlines.specification import COLUMNS
from latent_entry.model.notices import warn
from latent_entry.reading import columns, spelling, table
from latent_entry.reading.block import Block, Mask
from latent_entry.reading.header import Header, Layout
from latent_entry.reading.typed_files import TypedTable

LAYOUT = Layout(
    what="a table of covariates",
    required={},
    optional=covariate_keys.HEADINGS,
    remedy="Give it at least one of the columns year, quarter, origin, dest and airline, and one for each variable. "
    "From a date, make the columns year and quarter.",
)
_INDEX = re.compile(r"\W*|Unnamed: \d+")  # the row numbers that R and pandas save


@dataclass(frozen=True)
class _LayoutWithVariables(Layout):
    """Once the header is known, the variables are taken by their places in it."""

    headings: list[str] = field(default_factory=list)
    variables: dict[str, int] = field(default_factory=dict)

    def positions(self, names: list[str]) -> dict[str, int]:
        return super().positions(names) | self.variables if names == self.headings else {}


def variable_names(path: Path) -> set[str]:
    """The variables' names in formulas: in lower case, with _ for anything but letters and digits."""
    return set(_variables(table.read_header(path, LAYOUT), path))


def join_covariates(frame: pd.DataFrame, paths: Iterable[Path], used: Collection[str] | None = None) -> pd.DataFrame:
    """Every potential entrant must find its key, once.

    Only the `used` variables, by default all, must be readable, and only in the sample's rows. The others come along
    if they are.
    """
    own_columns = {*frame, *COLUMNS}
    for path in paths:
        header = table.read_header(path, LAYOUT)
        variables = _variables(header, path)
        _mind_own_columns(variables.keys() & own_columns, variables.keys() - own_columns, path)
        places = {f"variable {name}": at[0] for name, at in variables.items()}
        layout = _LayoutWithVariables(**vars(LAYOUT), headings=header.names, variables=places)
        rows = table.read(path, layout)
        row_numbers, key_places = covariate_keys.matching_rows(rows, frame)
        for name, at in variables.items():
            if name in own_columns or at[0] in key_places:
                continue
            try:
                _require_one_column(name, at, frame, rows)
                frame = frame.assign(
                    **{name: _joined(rows, f"variable {name}", row_numbers, frame, name in (used or ()))}
                )
            except InputError:
                if used is None or name in used:
                    raise
    return frame


def _variables(header: Header, path: Path) -> dict[str, list[int]]:
    """The places of the columns that have each name."""
    keys = [at for column, at in header.positions.items() if column in covariate_keys.KEYS]
    variables: dict[str, list[int]] = {}
    for at, heading in enumerate(header.names):
        if at in keys or _INDEX.fullmatch(heading):
            continue
        separators = r"[^a-z0-9]+" if spelling.key(heading) else r"\W+"
        variables.setdefault(re.sub(separators, "_", heading.lower()).strip("_"), []).append(at)
    if not variables:
        raise InputError(f"{path} has no variable. {LAYOUT.remedy}")
    return variables


def _mind_own_columns(taken: set[str], others: set[str], path: Path) -> None:
    if taken and not others:
        raise InputError(f"{path}: the frame has a column {min(taken)} already. Rename this one.")
    if taken:
        warn(
            f"{path}: formulas take {', '.join(sorted(taken))} from the study's own data, not from this table. "
            "Rename the column to use the table's."
        )


def _require_one_column(name: str, places: list[int], frame: pd.DataFrame, rows: Block) -> None:
    if name in frame:
        raise InputError(f"{rows.file}: an earlier table has a column {name} already. Rename this one.")
    if len(places) > 1:
        headings = " and ".join(repr(rows.header.names[at].strip()) for at in places[:2])
        raise InputError(f"{rows.file}: two columns, {headings}, are named {name} in formulas. Remove or rename one.")


def _joined(rows: Block, column: str, row_numbers: np.ndarray, frame: pd.DataFrame, is_used: bool) -> pd.Series:
    """The variable for each row of the frame; missing where the table has no row."""
    in_sample = np.isin(np.arange(len(rows)), row_numbers)
    values = _values(rows, column, in_sample).set_axis(np.flatnonzero(in_sample))
    if is_used:
        # Whatever the formula, it needs its variables where a player flies.
        flown = row_numbers[((frame["shares"] > 0) & frame["player"]).to_numpy()]
        missing = np.isin(np.arange(len(rows)), np.intersect1d(values.index[values.isna()], flown))
        rows.refuse(missing, column, "That is a missing value, and a formula needs it there. No row is ever dropped.")
    return values.reindex(row_numbers).set_axis(frame.index)


def _values(everything: Block, column: str, in_sample: Mask) -> pd.Series:
    """Numbers, true and false as 1 and 0, or else text for use as categories."""
    if column in everything.stored:
        return _labelled(everything, column)[in_sample]
    rows = everything.where(in_sample)
    cells = rows.text(column)
    present = [cell for cell in cells.categories if not spelling.is_missing(cell)]
    if not present or any(spelling.number(cell, mark) is not None for cell in present for mark in ".,"):
        numbers = columns.numbers(rows, column)
        rows.refuse(np.isinf(numbers).to_numpy(), column, "Give a finite number.")
        return numbers
    if all(cell.lower() in ("true", "false") for cell in present):
        return columns.variable(rows, column).astype(float)
    if spelling.are_quantities(present):
        dressed = cells.isin(list(filter(spelling.is_quantity, present)))
        rows.refuse(dressed, column, "Save it as a plain number, or it would be taken for a category.")
    return _one_spelling(columns.variable(rows, column))


def _labelled(rows: Block, column: str) -> pd.Series:
    numbers = columns.numbers(rows.unlabelled(column), column)
    shown = pd.Series(rows.text(column), numbers, dtype=object)
    shown = shown[shown.index.notna() & ~shown.index.duplicated()]
    labels = {int(value): text for value, text in shown.items() if spelling.number(text, ".") is None}
    categories = TypedTable(numbers.to_frame(column), {column: labels}).categories(column)
    return numbers if categories is None else categories


def _one_spelling(text: pd.Series) -> pd.Series:
    """Letter case and spacing make no difference: each value takes its commonest spelling."""
    commonest: dict[str, str] = {}
    spellings = {}
    for cell in text.value_counts().sort_index().sort_values(ascending=False, kind="stable").index:
        spellings[cell] = commonest.setdefault(spelling.likeness(cell), cell)
    return text.map(spellings).astype(object)
