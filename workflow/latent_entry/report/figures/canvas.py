"""The figures' common look, and files that are the same bytes every time."""

import functools
import math
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from latent_entry.pipeline.atomic import replacing
from latent_entry.report.exhibits import SIMULATED
from latent_entry.report.latex import code_point

WIDTH = 6.3  # inches: the paper's line, so that type prints at its own size
# Distinct in greyscale and to colour-blind readers.
BLUE = "#1f4e79"
ORANGE = "#d55e00"
LIGHT = "#a9c4de"
GREY = "#666666"
TRUTH: dict[str, Any] = {"color": "black", "linewidth": 0.8, "label": "Truth"}  # the line at a simulated truth
FONT = "STIXGeneral"  # comes with matplotlib
STYLE: dict[Any, Any] = {
    "font.family": FONT,
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # spares a search for overlaps at every drawing
    "figure.constrained_layout.wspace": 0.06,
    "figure.labelsize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "text.parse_math": False,  # a dollar in a name is a dollar
    "pdf.fonttype": 42,
}


@contextmanager
def styled() -> Iterator[None]:
    """Figures made inside have the common look, whatever a user's matplotlibrc says."""
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(STYLE)
        yield


def panels(titles: Sequence[str], height: float, across: int = 4, **options: Any) -> tuple[Figure, list[Axes]]:
    """A titled panel for each, in lines of at most `across` that are `height` inches high."""
    lines = math.ceil(len(titles) / across)
    figure = Figure(figsize=(WIDTH, height * lines + 0.6), layout="constrained")
    grid = list(figure.subplots(lines, math.ceil(len(titles) / lines), squeeze=False, **options).flat)
    for axes, title in zip(grid, titles, strict=False):
        axes.set_title(printable(title))
    for spare in grid[len(titles) :]:
        spare.remove()
    return figure, grid[: len(titles)]


def legend(figure: Figure) -> None:
    """One legend below all panels."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        marks, names = axes.get_legend_handles_labels()
        entries.update(zip(names, marks, strict=True))
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=len(entries))


def name_rows(grid: Sequence[Axes], names: Sequence[str], limits: tuple[float, float] = (-0.6, 0.6)) -> None:
    """Names for rows at heights 0, −1, −2 and so on, which reach as far as `limits` below and above.

    Only the leftmost panels get ticks, which are slow to draw.
    """
    for axes in grid:
        shown = names if axes.get_subplotspec().is_first_col() else []  # type: ignore[union-attr]
        axes.set_yticks([-place for place in range(len(shown))], [label(name) for name in shown])
        axes.set_ylim(limits[0] + 1 - max(len(names), 1), limits[1])


def percent_tick(share: float, _: object) -> str:
    return f"{round(100 * share, 6):zg}%".replace("-", "−")


def say_empty(axes: Axes) -> None:
    axes.text(0.5, 0.5, "Not available", transform=axes.transAxes, ha="center", color=GREY)


def label(name: str) -> str:
    """A user's name on short lines."""
    return textwrap.fill(printable(" ".join(name.split())), 28, max_lines=2, placeholder="…")


def printable(text: str) -> str:
    """In characters that the font has."""
    font = _font()
    return "".join(
        letter if letter == "\n" or font.get_char_index(ord(letter)) else code_point(letter) for letter in text
    )


@functools.cache
def _font() -> Any:
    return font_manager.get_font(font_manager.findfont(FONT))


def save(figure: Figure, stem: Path, simulated: bool, calibrated: bool = False) -> None:
    marks = [mark for mark, applies in ((SIMULATED, simulated), ("Calibrated demand", calibrated)) if applies]
    if marks:
        figure.suptitle(". ".join(marks), x=0.995, ha="right", color=ORANGE, fontsize=9)
    # Left to savefig, the layout would be solved for each file, and cost an extra drawing each time.
    FigureCanvasAgg(figure)
    figure.set_dpi(160)
    engine = figure.get_layout_engine()
    if engine:
        engine.execute(figure)
    figure.set_layout_engine(None)
    with replacing(stem.with_suffix(".png")) as partial:
        metadata = {"Software": None, "Comment": SIMULATED if simulated else None}
        figure.savefig(partial, dpi=160, metadata=metadata, pil_kwargs={"compress_level": 3})
    with replacing(stem.with_suffix(".pdf")) as partial:
        figure.savefig(partial, metadata={"CreationDate": None, "Creator": None, "Producer": None})
