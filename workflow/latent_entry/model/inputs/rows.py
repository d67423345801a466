"""A private copy of the user's frame, with errors that point to the row at fault."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from latent_entry.arrays import Booleans, Floats, Integers
from latent_entry.errors import InputError
from latent_entry.model.inputs.frames import as_pandas, plain

OFFERED = "(offered)"  # a column of our own, under a name that no formula has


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
        frame, orders = as_pandas(data), dict[str, pd.Index]()
        columns = {str(name): plain(values) for name, values in frame.reset_index(drop=True).items()}
        for name, values in columns.items():
            if isinstance(values.dtype, pd.CategoricalDtype):
                orders |= {name: values.cat.categories} if values.cat.ordered else {}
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
        table, lost = self.table.iloc[first], {}
        for name, values in self.table.items():
            keys = values.to_numpy() if values.dtype.kind in "if" else pd.factorize(values)[0]
            if (keys != keys[first][groups]).any():
                if values.dtype.kind in "if":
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
        values = pd.to_numeric(given, errors="coerce").to_numpy(dtype=float)
        self.refuse(np.isnan(values) & given.notna().to_numpy(), f"`{name}` is not a number")
        return values

    def flags(self, name: str | None) -> Booleans:
        """A column of true and false; all true without a name."""
        values = np.ones(len(self)) if name is None else self.numbers(name)
        self.refuse(~np.isin(values, (0, 1)), f"`{name}` is neither true nor false")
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
        self.refuse((codes < 0) & (True if needed is None else needed), f"`{name}` is missing")
        if first is not None:
            order = np.argsort(np.bincount(codes, first) == 0, kind="stable")
            codes, labels = np.argsort(order)[codes], labels[order]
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


def _used_categories(values: pd.Series) -> pd.Series:
    used = np.bincount(values.cat.codes.to_numpy(np.int64) + 1, minlength=len(values.cat.categories) + 1)[1:] > 0
    return values if used.all() else values.cat.remove_unused_categories()
