"""The report's figures, for results in Python."""

from functools import partial
from importlib import import_module
from io import BytesIO
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def drawn(name: str, *arguments: Any) -> "Figure":
    """The figure of that name in `report.figures.shared`. matplotlib is slow to load, so that waits until here."""
    # By name, so that the workflow's code hashes do not rerun the estimates when a figure changes.
    canvas, shared = (import_module(f"latent_entry.report.figures.{module}") for module in ("canvas", "shared"))

    with canvas.styled():
        figure = getattr(shared, name)(*arguments)
        figure.draw_without_rendering()  # Ticks take their style when they are first drawn.
    figure._repr_png_ = partial(_png, figure)  # Notebooks otherwise show figures only once pyplot is loaded.
    return figure


def _png(figure: "Figure") -> bytes:
    figure.savefig(image := BytesIO(), format="png", dpi=110)
    return image.getvalue()
