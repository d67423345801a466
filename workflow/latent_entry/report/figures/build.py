"""Draw figures by name."""

from collections.abc import Callable, Iterable
from pathlib import Path

from matplotlib.figure import Figure

from latent_entry.report.figures import diagnostics, distributions, mergers
from latent_entry.report.figures.canvas import save, styled
from latent_entry.report.results import Results

FIGURES: dict[str, Callable[[Results], Figure]] = {
    figure.__name__: figure
    for figure in (
        *(diagnostics.entrant_fit, diagnostics.entry_validation, diagnostics.optima, diagnostics.robustness),
        *(distributions.own_elasticities, distributions.cross_elasticities),
        *(distributions.marginal_costs, distributions.selection_bias),
        *(mergers.merger, mergers.merger_map),
    )
}


def draw_figures(results: Results, names: Iterable[str], folder: Path) -> None:
    """<name>.pdf and <name>.png for each name."""
    with styled():
        for name in names:
            save(FIGURES[name](results), folder / name, results.simulated)
