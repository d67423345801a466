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
    figure.show = partial(_show, figure)
    return figure


def _show(figure: "Figure", warn: bool = True) -> None:
    """Hand the figure to pyplot only now, so that figures which are never shown do not pile up there."""
    import matplotlib.pyplot as plt

    canvas = plt.figure(figsize=tuple(figure.get_size_inches()), dpi=figure.dpi).canvas
    canvas.figure = figure
    figure.set_canvas(canvas)
    plt.show()


def _png(figure: "Figure") -> bytes:
    image = BytesIO()
    figure.savefig(image, format="png", dpi=110)
    return image.getvalue()
