"""How people and spreadsheets spell numbers and codes."""

import re
import unicodedata
from collections.abc import Iterable

_GAPS = " \u00a0\u202f\u2009'\u2019"

_WRAPPED = re.compile(r"""=?"([^"]*)"|'([^']*)'?""")
# No value, as spreadsheets, Stata and Python write it. None of these is anybody's name.
_BLANK = re.compile(r"|\.[a-z]?|#[A-Z/0]+[!?]?|nan|NaN|<NA>|NaT|NULL|null|\\N")
_MISSING = ("na", "n/a", "n.a.", "nan", "null", "..", "...", "-", "--", "\u2013", "\u2014")
TRUTH_VALUES = {"1": 1, "TRUE": 1, "T": 1, "YES": 1, "Y": 1, "0": 0, "FALSE": 0, "F": 0, "NO": 0, "N": 0}


def _number(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{other}{_GAPS}]\d{{3}})+"
    return re.compile(rf"[+-]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_NUMBERS = {".": _number(".", ","), ",": _number(",", ".")}
# A number with a sign or a unit about it, as in 3.5%, €12, (40), <5, 52k, 12 kg, USD 3, 0:35 and 1/2.
_QUANTITY = re.compile(
    r"[-+\u2212(<>~≈≤≥]?\s*(?:[$€£¥₹]|R\$|US\$|USD|EUR|GBP|CHF)?\s*-?[.,]?\d[\d.,:/'\s]*(?:e[-+]?\d+)?"
    r"(?:[-%‰$€£¥₹°*+†]*|[^\W\d_]{1,8}(?:/[^\W\d_]+|\s?\d+\s?[a-z]*)?\.?)\)?",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"\d\s?(k|m|mn|mm|mio|bn|million|billion|km|mi|miles|ft|kg|lbs?|oz|gal|h|hrs?|hours?|mins?|minutes|days|pct|bps?"
    r"|usd|eur|dollars)\b|\d\s?h\s?\d|^(usd|eur|gbp|chf)",
    re.IGNORECASE,
)


def tidy(cell: str) -> str:
    """Without surrounding spaces or quotes, or the ="…" and '… that keep a spreadsheet's cell text.

    Accents and no-break spaces get one form, so that what looks the same is the same.
    """
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\u00a0", " ")
    cell = cell.strip().strip("\ufeff\u200b\x1a").strip()
    wrapped = _WRAPPED.fullmatch(cell)
    return (wrapped[1] or wrapped[2] or "").strip() if wrapped else cell


def likeness(label: object) -> str:
    """The same for labels that differ only as a typist's do: in case, spacing, width or a final period."""
    return " ".join(unicodedata.normalize("NFKC", str(label)).casefold().split()).removesuffix(".")


def is_blank(cell: str) -> bool:
    return _BLANK.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    """Blank, or a word for a missing value that could be a name in a column of names."""
    return is_blank(cell) or cell.lower() in _MISSING


def key(name: str) -> str:
    """A column's name without case, spaces or punctuation."""
    return re.sub(r"[^a-z0-9]", "", name.lower())


def code(cell: str) -> str:
    """In capitals; the code 16 comes back from a numeric column as 16.0."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", cell.upper())


def number(cell: str, mark: str) -> float | None:
    """The value of a cell whose decimal mark is `mark`, or None if it is no such number."""
    text = cell.replace("\u2212", "-").removeprefix("$").removesuffix("$").strip()
    if not _NUMBERS[mark].fullmatch(text):
        return None
    return float(re.sub(rf"[^0-9eE+\-{mark}]", "", text).replace(",", "."))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most cells prove, if any does: 1,5 and 1.234.567 prove a comma, and 1.234 nothing."""
    lead = 0
    for cell in cells:
        if "." in cell or "," in cell:
            lead += (number(cell, ",") is None) - (number(cell, ".") is None)
    if lead == 0:
        return None
    return "." if lead > 0 else ","


def number_pattern(cells: Iterable[str]) -> tuple[bool, ...]:
    """Which of a row's filled cells are numbers. Rows of one table mostly agree in this, and titles do not."""
    filled = filter(None, map(tidy, cells))
    return tuple(number(cell, ".") is not None or number(cell, ",") is not None for cell in filled)


def are_short_codes(cells: Iterable[str]) -> bool:
    """Whether NA, among these, would be one more code and not R's missing value."""
    return all(re.fullmatch(r"[A-Z0-9]{1,4}", cell) for cell in cells)


def is_quantity(cell: str) -> bool:
    return _QUANTITY.fullmatch(cell) is not None


def are_quantities(cells: list[str]) -> bool:
    """Whether the distinct cells of a column of text are mostly numbers in some dress.

    Whole numbers beside a word that is no unit, such as 2dr, 1st or 2012Q1, may well be categories.
    """
    quantities = list(filter(is_quantity, cells))
    measured = any(not cell.replace(" ", "").isalnum() or _UNIT.search(cell) for cell in quantities)
    return measured and 2 * len(quantities) > len(cells)
