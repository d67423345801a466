"""Draw figures by name."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

from latent_entry.report.exhibits import CALIBRATED
from latent_entry.report.figures.canvas import save, styled
from latent_entry.report.results import StudyResults


def draw_figures(results: StudyResults, exhibits: Mapping[str, Mapping[str, str]], folder: Path) -> None:
    """<name>.pdf and <name>.png for each of `exhibits`, which have a `title` and a `module`."""
    with styled():
        for name, exhibit in exhibits.items():
            figure = getattr(import_module(exhibit["module"]), name)(results)
            save(figure, folder / name, results.simulated, f", {CALIBRATED}" in exhibit["title"])
