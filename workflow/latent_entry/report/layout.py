"""A table as cells that know their value and their print, so that its LaTeX and its CSV cannot disagree."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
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
    model: str = ""
    """The estimator that it is of, if any."""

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
    key: str = ""
    """Its name in the CSV, if that is not its label."""
    model: str = ""
    """The estimator that it is of, if any."""
    printed: bool = True
    """If not, only the CSV has it."""


@dataclass(frozen=True)
class TablePanel:
    columns: Sequence[Column]
    rows: Sequence[Row]
    title: str = ""

    def in_print(self, hidden: Collection[str]) -> "TablePanel":
        kept = [place for place, column in enumerate(self.columns) if column.model not in hidden]
        rows = [
            replace(row, cells=[row.cells[place] for place in kept] if row.cells else ())
            for row in self.rows
            if row.printed and row.model not in hidden
        ]
        return TablePanel([self.columns[place] for place in kept], rows, self.title)


@dataclass(frozen=True)
class PrintedTable:
    panels: Sequence[TablePanel]
    notes: str
    problems: Sequence[str] = field(default_factory=list)
    """Why numbers are missing or cannot be trusted. They go into the CSV too."""

    def in_print(self, hidden: Collection[str]) -> "PrintedTable":
        """Without what only the CSV has, such as the rows and columns of the `hidden` estimators."""
        return replace(self, panels=[panel.in_print(hidden) for panel in self.panels])

    @property
    def models(self) -> set[str]:
        of_columns = {column.model for panel in self.panels for column in panel.columns}
        return of_columns | {row.model for panel in self.panels for row in panel.rows}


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


def estimate_styles(estimates: Iterable[float | None]) -> tuple[Style, Style]:
    """For estimates and their errors: three decimals, or more where the user's units leave fewer than two digits."""
    decimals = max(3, formats.decimals_for(estimates, 2))
    return fixed(decimals), fixed(decimals, "()")


def fitted(values: Iterable[float | None]) -> Style:
    """For amounts in the user's units."""
    return fixed(formats.decimals_for(values))


COUNT = fixed(0)
ESTIMATE = fixed(3)
ERROR = fixed(3, "()")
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
