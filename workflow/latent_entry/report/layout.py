"""A table as cells that know their value and their print, so that its LaTeX and its CSV cannot disagree."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from latent_entry.report import formats


@dataclass(frozen=True)
class Cell:
    value: float | None
    text: str
    tail: str = ""
    """A closing bracket or stars. It hangs to the right, so that digits line up."""


Style = Callable[[Any], Cell]
BLANK = Cell(None, "")


@dataclass(frozen=True)
class Column:
    title: str
    group: str = ""
    """A head shared with its neighbours."""
    key: str = ""
    """Its name in the CSV, if that is not group and title."""

    @property
    def name(self) -> str:
        return self.key or ", ".join(part for part in (self.group, self.title) if part).replace("\n", " ")


@dataclass(frozen=True)
class Row:
    label: str
    cells: Sequence[Cell] = ()
    """None at all makes the row a heading."""
    under: str = ""
    """The row or heading that it belongs to. It is indented, and named after both in the CSV."""
    spaced: bool = False


@dataclass(frozen=True)
class Panel:
    columns: Sequence[Column]
    rows: Sequence[Row]
    title: str = ""


@dataclass(frozen=True)
class Table:
    panels: Sequence[Panel]
    notes: str
    problems: Sequence[str] = field(default_factory=list)
    """Why numbers are missing or cannot be trusted. They go into the CSV too."""


def styled(text: Callable[[Any], str], brackets: str = "") -> Style:
    """None leaves a cell blank, because it does not apply. NaN prints as missing."""

    def cell(value: Any) -> Cell:
        if value is None:
            return BLANK
        if value in (math.inf, -math.inf):
            return Cell(float(value), "∞" if value > 0 else "−∞")
        if not formats.known(value):
            return Cell(None, formats.MISSING)
        return Cell(float(value), brackets[:1] + text(value), brackets[1:])

    return cell


def fixed(decimals: int, brackets: str = "") -> Style:
    return styled(lambda value: formats.number(value, decimals), brackets)


COUNT, ESTIMATE, ERROR = fixed(0), fixed(3), fixed(3, "()")
PERCENT = styled(formats.percent)
P_VALUE = styled(formats.p_value, "[]")
YES_NO = styled(lambda value: "yes" if value else "no")


def row(label: str, values: Iterable[Any], style: Style | Sequence[Style], **options: Any) -> Row:
    """`style` is one for the whole row, or one for each cell."""
    listed = list(values)
    styles = [style] * len(listed) if callable(style) else style
    return Row(label, [each(value) for each, value in zip(styles, listed, strict=True)], **options)


def with_errors(*groups: str) -> list[Column]:
    """For each group, a column of estimates and one of their standard errors."""
    return [Column(title, group) for group in groups for title in ("Est.", "S.e.")]


def with_intervals(*groups: str) -> list[Column]:
    """For each group, a column of estimates and the two ends of their intervals."""
    return [Column(title, group) for group in groups for title in ("Est.", "From", "To")]
