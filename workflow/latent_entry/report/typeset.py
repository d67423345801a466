"""A table as a LaTeX float and as CSV."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from string import ascii_uppercase

from latent_entry.pipeline.spreadsheets import guard
from latent_entry.report.exhibits import SIMULATED
from latent_entry.report.latex import escape
from latent_entry.report.layout import Cell, Column, PrintedTable, Row, TablePanel

_LINES_A_PAGE = 53  # at the usual size
_CHARACTERS_A_LINE = 100
_SMALLEST = 0.8  # of that size
# In every file, so that a table can go into another manuscript with only booktabs and graphicx.
_FIT = r"""% A panel fills the line, and shrinks only if it would be wider.
\providecommand{\fitpanel}[2]{\sbox0{\begin{tabular}{#1}#2\end{tabular}}%
  \ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\begin{tabular}{#1}#2\end{tabular}}%
  \else\begin{tabular*}{\linewidth}{@{\extracolsep{\fill}}#1}#2\end{tabular*}\fi\par\medskip}"""


def as_latex(table: PrintedTable, name: str, title: str) -> str:
    panels = [
        replace(panel, title=f"{ascii_uppercase[place % 26]}. {panel.title}") if len(table.panels) > 1 else panel
        for place, panel in enumerate(table.panels)
        if panel.columns  # A calibrated price, for one, leaves the checks of its instruments without any.
    ]
    notes = len(" ".join([table.notes, *table.problems])) / _CHARACTERS_A_LINE + 1
    pages = [panels] if _height(panels) + notes <= _LINES_A_PAGE / _SMALLEST else _pages(panels, notes)
    problems = "".join(rf" \textbf{{{escape(problem)}}}" for problem in table.problems)
    lines = []
    for page in pages:
        caption = rf"\caption{{{escape(title)}}}\label{{tab:{name}}}"
        continued = r"\centerline{\small\tablename~\thetable, continued}\medskip"
        lines += [r"\begin{table}[!htbp]", _FIT, caption if page is pages[0] else continued]
        size = _type_size(_height(page) + (notes if page is pages[-1] else 0))
        lines.append(size + r"\centering\setlength{\tabcolsep}{4pt}")
        for panel in page:
            lines.extend(_panel(panel))
        if page is pages[-1]:
            lines.append(rf"\parbox{{\linewidth}}{{\emph{{Notes:}} {escape(table.notes)}{problems}}}")
        lines.append(r"\end{table}")
    return "\n".join(lines) + "\n"


def _height(panels: Sequence[TablePanel]) -> float:
    """In lines of the usual size."""
    return sum(5 + sum(1.5 if row.spaced or not row.cells else 1 for row in panel.rows) for panel in panels)


def _pages(panels: Sequence[TablePanel], notes: float) -> list[list[TablePanel]]:
    """A float cannot break, so a table that is far too long becomes several. A row stays with those under it."""
    pages: list[list[TablePanel]] = [[]]
    for panel in panels:
        blocks: list[list[Row]] = []
        for row in panel.rows:
            if not blocks or not row.under or len(blocks[-1]) >= _LINES_A_PAGE // 2:
                blocks.append([])
            blocks[-1].append(row)
        rows: list[Row] = []
        for block in blocks:
            last = panel is panels[-1] and block is blocks[-1]
            height = _height([*pages[-1], replace(panel, rows=rows + block)]) + (notes if last else 0)
            if height > _LINES_A_PAGE:
                pages[-1] += [replace(panel, rows=rows)] if rows else []
                pages.append([])
                rows = []
            rows = rows + block
        pages[-1].append(replace(panel, rows=rows))
    return [page for page in pages if page]


def _type_size(lines: float) -> str:
    if lines <= _LINES_A_PAGE:
        return r"\footnotesize"
    scale = _LINES_A_PAGE / lines
    return rf"\fontsize{{{9.4 * scale:.1f}}}{{{11 * scale:.1f}}}\selectfont"


def _panel(panel: TablePanel) -> Iterator[str]:
    width = len(panel.columns)
    if panel.title:
        yield rf"\parbox{{\linewidth}}{{\emph{{{escape(panel.title)}}}}}\par\smallskip"
    yield rf"\fitpanel{{@{{}}l{'r' * width}@{{\hspace{{1em}}}}}}{{\toprule"
    yield from _head(panel.columns)
    yield r"\midrule"
    for place, row in enumerate(panel.rows):
        if place and (row.spaced or not row.cells):
            yield r"\addlinespace"
        label = (r"\quad " if row.under else "") + escape(row.label)
        if row.cells:
            yield " & ".join([label, *map(_cell, row.cells)]) + r" \\"
        else:
            yield rf"\multicolumn{{{width + 1}}}{{@{{}}l}}{{\emph{{{label}}}}} \\"
    yield r"\bottomrule}"


def _head(columns: Sequence[Column]) -> Iterator[str]:
    spans = []
    rules = []
    first = 2
    for group, members in groupby(columns, lambda column: column.group):
        count = len(list(members))
        spans.append(rf"\multicolumn{{{count}}}{{c}}{{{escape(group)}}}")
        if group:
            rules.append(rf"\cmidrule(lr){{{first}-{first + count - 1}}}")
        first += count
    if rules:
        yield " & ".join(["", *spans]) + r" \\"
        yield "".join(rules)
    titles = [column.title.split("\n") for column in columns]
    for line in range(max(map(len, titles)), 0, -1):
        yield " & ".join(["", *(escape(title[-line]) if line <= len(title) else "" for title in titles)]) + r" \\"


def _cell(cell: Cell) -> str:
    tail = f"$^{{{cell.tail}}}$" if "*" in cell.tail else escape(cell.tail)
    return escape(cell.text) + (rf"\rlap{{{tail}}}" if tail else "")


def as_csv(table: PrintedTable, simulated: bool) -> str:
    """The printed rows and columns at full precision, with shares as fractions and yes as 1."""
    names = list(dict.fromkeys(column.name for panel in table.panels for column in panel.columns))
    head = ["data"] if simulated else []
    mark = [SIMULATED] if simulated else []
    lines = [[*head, "panel", "row", *map(inert, names)]]
    for panel in table.panels:
        for row in (row for row in panel.rows if row.cells):
            values = {column.name: cell.value for column, cell in zip(panel.columns, row.cells, strict=True)}
            name = row.key or row.label
            label = f"{row.under}: {name}" if row.under else name
            lines.append([*mark, inert(panel.title), inert(label), *(_exact(values.get(key)) for key in names)])
    lines += [[*mark, "Problem", inert(problem), *[""] * len(names)] for problem in table.problems]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue()


def _exact(value: float | None) -> str:
    return "" if value is None else repr(value).removesuffix(".0")


def inert(text: str) -> str:
    """On one line, and safe from being run as a formula."""
    return guard(" ".join(text.split()))
