"""Whether a formula's variables are of the kind that it takes them for: numbers, or categories."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, time, timedelta
from numbers import Real
from typing import Any

import pandas as pd

from latent_entry.errors import InputError
from latent_entry.model.inputs.rows import Rows
from latent_entry.reading import spelling

IDENTIFIERS = ("market_ids", "product_ids", "firm_ids", "nesting_ids", "clustering_ids")
MAX_LEVELS = 500
_FEW_LEVELS = 20
_STATA = "If it has Stata's value labels, drop them, or read the file with convert_categoricals=False."


def require_complete(rows: Rows, names: set[str], role: str) -> None:
    for name in sorted(names):
        try:
            values = rows.column(name)
        except InputError as error:
            raise InputError(f"In `{role}`: {error}") from None
        rows.refuse(values.isna().to_numpy(), f"`{name}`, which `{role}` uses, is missing", "No row is ever dropped.")


def has_levels(values: Any) -> bool:
    """Whether an evaluated factor gets a dummy for each of its values."""
    metadata = getattr(values, "__formulaic_metadata__", None)
    if metadata is not None:
        return bool(metadata.kind.value == "categorical")
    return isinstance(values, pd.Series | pd.Categorical) and values.dtype.name in ("object", "str", "category")


def require_usable(values: Any, factor: str, role: str) -> int:
    """Refuse an evaluated factor that is a date or has too many levels. Returns how many levels it has, or 1."""
    if not has_levels(values):
        if isinstance(values, pd.Series) and values.dtype.kind not in "biuf":
            raise _no_number(factor, role, f"values of type {values.dtype}")
        return 1
    column = pd.Series(getattr(values, "__wrapped__", values))
    levels = column.nunique()
    # Text may be numbers that were misread, so it is suspect sooner than what the user has made a category.
    is_text = isinstance(values, pd.Series) and not hasattr(values, "__wrapped__") and values.dtype != "category"
    plausible = len(column) // 2 if is_text else 0.9 * len(column)
    if levels > min(MAX_LEVELS, max(_FEW_LEVELS, plausible)):
        odd = [text for text in column.unique() if isinstance(text, str) and spelling.number(text, ".") is None]
        example = f" It holds {_examples(odd[:1])}, for example." if odd else ""
        raise InputError(
            f"`{factor}` in `{role}` is {'text' if is_text else 'a category'} with {levels:,} values, and each would "
            f"get a coefficient.{example} Convert it to numbers, or make it a fixed effect."
        )
    return int(levels)


def require_true_categories(values: pd.Series, role: str) -> None:
    """A column that stands bare in a formula and is no number gets dummies, so it must not be meant as a number."""
    name = str(values.name)
    if not has_levels(values) or name.endswith("_ids"):
        return
    levels = values.dropna().unique().tolist()
    if values.dtype == object and any(isinstance(level, date | time | timedelta) for level in levels):
        raise _no_number(name, role, "dates or times")
    require_one_kind(values, role)
    texts = [level.strip() for level in levels if isinstance(level, str)]
    if values.dtype == object and spelling.are_quantities(texts):
        raise InputError(
            f"`{name}` in `{role}` is text that looks like numbers ({_examples(texts)}), and each value would get a "
            f"coefficient. Convert it to plain numbers, or write C({name}) if categories are meant."
        )


def require_one_kind(values: pd.Series, role: str) -> None:
    if not has_levels(values) or str(values.name).endswith("_ids"):
        return
    levels = values.dropna().unique().tolist()
    words = [level for level in levels if isinstance(level, str)]
    if words and any(isinstance(level, Real) for level in levels):
        raise InputError(
            f"`{values.name}` in `{role}` mixes numbers and text ({_examples(words)}). {_STATA} "
            f"For a dummy for each value, make it all text."
        )


def require_comparable(values: pd.Series, constant: object, role: str) -> None:
    """Text never equals a number, so such a condition would be false in every row."""
    levels = values.dropna().unique().tolist() if has_levels(values) else [0]
    holds_text = all(isinstance(level, str) for level in levels)
    holds_numbers = values.dtype.kind in "iuf"
    if holds_text and isinstance(constant, Real):
        raise InputError(
            f"In `{role}`, `{values.name}` is compared with the number {constant}, but it is text "
            f"({_examples(levels)}). {_STATA}"
        )
    if holds_numbers and isinstance(constant, str):
        raise InputError(f"In `{role}`, `{values.name}` is compared with the text {constant!r}, but it holds numbers.")


def doubts(values: pd.Series, role: str) -> Iterator[str]:
    """Reasons to think that the dummies of a bare column were not meant."""
    name = str(values.name)
    if not has_levels(values) or name.endswith("_ids"):
        return
    levels = values.dropna().unique().tolist()
    if not all(isinstance(level, str) for level in levels):
        return
    dummies = f"so `{role}` has a dummy for each value and no slope. Write C({name}) if that is meant."
    if values.dtype == "category" and values.cat.ordered and len(levels) > 2:
        yield f"`{name}` is an ordered category, {dummies} {_STATA}"
    elif values.dtype == object and 2 * sum(spelling.is_quantity(level.strip()) for level in levels) > len(levels):
        yield f"`{name}` is text that looks like numbers ({_examples(levels)}), {dummies}"
    elif values.dtype == object and all(re.match(r"\d{4}-\d\d-\d\d", level) for level in levels):
        yield f"`{name}` holds dates as text, {dummies}"


def misspellings(rows: Rows, names: Iterable[str]) -> Iterator[str]:
    """The identifiers are left to the sample, which checks them once."""
    for name in sorted(names):
        if name not in IDENTIFIERS and has_levels(rows.column(name)):
            yield from spelling_doubts(name, rows.column(name).dropna().unique())


def spelling_doubts(name: str, labels: Iterable[object]) -> Iterator[str]:
    spellings = defaultdict(list)
    for label in labels:
        spellings[spelling.likeness(label)].append(label)
    for alike in spellings.values():
        if len(alike) > 1:
            yield f"`{name}` has both {alike[0]!r} and {alike[1]!r}, which count as different. Spell each one way."
            return


def _no_number(name: str, role: str, content: str) -> InputError:
    return InputError(
        f"`{name}` in `{role}` holds {content}, not numbers. Make a number of it, such as the year, or write "
        f"C({name}) for a dummy for each value."
    )


def _examples(levels: list[Any]) -> str:
    return ", ".join(repr(level[:20]) for level in levels[:3])
