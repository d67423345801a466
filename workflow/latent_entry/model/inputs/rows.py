"""A private copy of the user's table, from pandas, polars or Arrow, with errors that point to the row at fault."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.errors import InputError
from latent_entry.reading import spelling

OFFERED = "(offered)"  # a column of our own, under a name that no formula has
_EXACT = 2**53  # the largest whole number that a float is sure to hold


@dataclass(frozen=True)
class Rows:
    table: pd.DataFrame
    """Indexed by each row's position in the user's frame."""
    labels: pd.Index
    """The user's own index."""
    lost: Mapping[str, str] = field(default_factory=dict)
    """Why some of the user's columns are not here."""
    orders: Mapping[str, pd.Index] = field(default_factory=dict)
    """All the categories of each ordered column, with those that no row has."""

    @classmethod
    def copied(cls, data: Any) -> "Rows":
        frame = as_pandas(data)
        columns = {str(name): _plain(values) for name, values in frame.reset_index(drop=True).items()}
        orders = {}
        for name, values in columns.items():
            if isinstance(values.dtype, pd.CategoricalDtype):
                if values.cat.ordered:
                    orders[name] = values.cat.categories
                columns[name] = _used_categories(values)
        return cls(pd.DataFrame(columns, copy=True), frame.index.copy(), orders=orders)

    def __len__(self) -> int:
        return len(self.table)

    def __contains__(self, name: str) -> bool:
        return name in self.table

    def take(self, chosen: Integers | Booleans) -> "Rows":
        return replace(self, table=self.table.iloc[chosen])

    def only(self, names: Collection[str]) -> "Rows":
        """These columns and the identifiers, which are quicker to take rows of."""
        kept = [name for name in self.table if name in names or name in ("market_ids", "product_ids")]
        return replace(self, table=self.table[kept])

    def assign(self, **columns: object) -> "Rows":
        return replace(self, table=self.table.assign(**columns))

    def merged(self, groups: Integers, by: str) -> "Rows":
        """One row a group, with the means of numbers. Other columns are lost if they vary within a group."""
        first = np.unique(groups, return_index=True)[1]
        table = self.table.iloc[first]
        lost = {}
        for name, values in self.table.items():
            is_number = values.dtype.kind in "if"
            keys = values.to_numpy() if is_number else pd.factorize(values)[0]
            if not (keys != keys[first][groups]).any():
                continue
            if is_number:
                table = table.assign(**{name: np.bincount(groups, keys) / np.bincount(groups)})
            else:
                lost[name] = f"`{name}` varies within `{by}` and is no number, so entry cannot depend on it."
        return Rows(table.drop(columns=list(lost)), self.labels, lost)

    def column(self, name: str) -> pd.Series:
        if name not in self.table:
            close = get_close_matches(str(name), list(self.table), n=1)
            hint = f" Did you mean {close[0]!r}?" if close else ""
            raise InputError(self.lost.get(name) or f"The data have no column {name!r}.{hint}")
        return self.table[name]

    def refuse(self, faulty: Booleans, problem: str, remedy: str = "") -> None:
        """Raise if any row is `faulty`, naming the first by its identifiers."""
        if faulty.any():
            first = self.table.iloc[[int(np.argmax(faulty))]]
            known = [name for name in ("market_ids", "product_ids") if name in first and first[name].notna().all()]
            place = ", ".join(f"{name} {first[name].iloc[0]}" for name in known) or f"row {first.index[0]}"
            count = f"{faulty.sum():,} rows, the first at" if faulty.sum() > 1 else "at"
            raise InputError(f"{problem} ({count} {place}). {remedy}".rstrip())

    def numbers(self, name: str) -> Floats:
        given = self.column(name)
        if given.dtype.kind in "mM":
            raise InputError(f"`{name}` holds dates or times, not numbers.")
        values = pd.to_numeric(given, errors="coerce").to_numpy(dtype=float)
        unreadable = np.isnan(values) & given.notna().to_numpy()
        if unreadable.any():
            example = str(given.iloc[int(unreadable.argmax())])[:30]
            self.refuse(unreadable, f"`{name}` is not a number", f"It reads {example!r}.")
        return values

    def truth_values(self, name: str) -> Floats:
        """1 for true, yes or 1, and 0 for false, no or 0. Anything else is NaN."""
        codes, labels = pd.factorize(self.column(name))
        by_label = [spelling.TRUTH_VALUES.get(spelling.code(str(label).strip()), np.nan) for label in labels]
        return np.array([*by_label, np.nan], dtype=float)[codes]

    def flags(self, name: str | None) -> Booleans:
        """A column of true and false; all true without a name."""
        if name is None:
            return np.ones(len(self), dtype=bool)
        values = self.truth_values(name)
        self.refuse(np.isnan(values), f"`{name}` is neither true nor false")
        return values > 0

    def codes(
        self, name: str, needed: Booleans | None = None, first: Booleans | None = None
    ) -> tuple[Integers, pd.Index]:
        """Numbers from 0 in the sorted order of the labels, so that row order is irrelevant; −1 where missing.

        The labels of the rows in `first` come before the others.
        """
        try:
            codes, labels = pd.factorize(self.column(name), sort=True)
        except TypeError as error:
            raise InputError(f"`{name}` holds values that cannot be sorted. Use numbers or text.") from error
        missing = codes < 0 if needed is None else (codes < 0) & needed
        self.refuse(missing, f"`{name}` is missing", "Empty text counts as missing." if labels.dtype == object else "")
        if first is not None:
            order = np.argsort(np.bincount(codes, first) == 0, kind="stable")
            codes = np.argsort(order)[codes]
            labels = labels[order]
        return codes, pd.Index(labels, name=name)

    def shared(self, values: Floats, groups: Integers, problem: str, remedy: str = "") -> Floats:
        """The one value of each group of rows."""
        each = np.zeros(groups.max() + 1, dtype=values.dtype)
        each[groups[::-1]] = values[::-1]
        self.refuse(each[groups] != values, problem, remedy)
        return each

    def report(self, columns: Mapping[str, Floats]) -> pd.DataFrame:
        """Values by row, in the order and with the index of the user's frame."""
        table = self.table[["market_ids", "product_ids"]].assign(**columns).sort_index()
        return table.set_axis(self.labels[table.index])


def combined(*codes: Integers) -> Integers:
    """One number from 0 for each combination of codes that occurs."""
    together = np.zeros(len(codes[0]), dtype=np.int64)
    for part in codes:
        together = together * (part.max(initial=0) + 2) + part + 1
        if together.max(initial=0) > 16 * len(together):
            together = np.unique(together, return_inverse=True)[1]
        else:  # Counting is several times faster than sorting.
            together = np.cumsum(np.bincount(together) > 0)[together] - 1
    return together


def as_pandas(data: Any) -> pd.DataFrame:
    """Named levels of the index also become columns, unless a column has their name."""
    if not isinstance(data, pd.DataFrame):
        data = _from_arrow(data)
    if data.columns.has_duplicates:
        raise InputError(f"The column {data.columns[data.columns.duplicated()][0]!r} occurs twice. Rename one.")
    if not len(data):
        raise InputError("The data have no rows.")
    levels = {name: place for place, name in enumerate(data.index.names) if isinstance(name, str) and name not in data}
    return data.assign(**{name: data.index.get_level_values(place) for name, place in levels.items()})


def _from_arrow(data: Any) -> pd.DataFrame:
    is_lazy = hasattr(data, "collect")
    if is_lazy or not (hasattr(data, "__arrow_c_stream__") and hasattr(data, "schema")):
        hint = " Call its collect() first." if is_lazy else ""
        raise InputError(
            f"The data must be a pandas DataFrame, a polars one or an Arrow table, not {type(data).__name__}.{hint}"
        )
    import pyarrow as pa

    table = data if hasattr(data, "to_pandas") else pa.table(data)
    return table.to_pandas()


def _plain(values: pd.Series) -> pd.Series:
    """Nullable, decimal and Arrow columns as NumPy ones, which formulas treat as expected."""
    if isinstance(values.dtype, pd.ArrowDtype):
        import pyarrow as pa

        values = pa.array(values).to_pandas(integer_object_nulls=True)
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.cat.remove_categories(_blanks(values.cat.categories))
    if types.is_string_dtype(values.dtype):
        values = _from_objects(values.astype(object))
    if types.is_integer_dtype(values):
        return _whole_numbers(values)
    if types.is_numeric_dtype(values) and not types.is_complex_dtype(values):
        return pd.Series(values.to_numpy(dtype=float, na_value=np.nan))
    return values


def _from_objects(values: pd.Series) -> pd.Series:
    content = types.infer_dtype(values)
    if content in ("string", "mixed", "mixed-integer"):
        # Stata has no missing text but "", and astype(str) writes "nan".
        texts = values if content == "string" else values[[isinstance(value, str) for value in values]]
        blanks = _blanks(texts.unique())
        if blanks:
            values = values.mask(values.isin(blanks))
            content = types.infer_dtype(values)
    if content == "string":
        return values
    if content in ("decimal", "boolean", "floating", "mixed-integer-float"):
        return values.mask(values.isna(), np.nan).astype(float)
    if content == "integer" and values.isna().any() and values.dropna().abs().max() > _EXACT:
        return values
    return values.mask(values.isna(), np.nan).infer_objects() if content == "integer" else values.infer_objects()


def _whole_numbers(values: pd.Series) -> pd.Series:
    """Hashed identifiers use all 64 bits, and must keep them."""
    if values.notna().all():
        return values.astype(np.uint64 if values.max() > np.iinfo(np.int64).max else np.int64)
    if values.notna().any() and values.abs().max() > _EXACT:
        return values.astype(object)
    return pd.Series(values.to_numpy(dtype=float, na_value=np.nan))


def _blanks(labels: Iterable[object]) -> list[str]:
    return [label for label in labels if isinstance(label, str) and spelling.is_blank(label.strip())]


def _used_categories(values: pd.Series) -> pd.Series:
    codes = values.cat.codes.to_numpy(np.int64)
    used = np.bincount(codes[codes >= 0], minlength=len(values.cat.categories)) > 0
    return values if used.all() else values.cat.remove_unused_categories()
