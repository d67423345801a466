"""The counterfactual's effects."""

from matplotlib.figure import Figure

from latent_entry.report.figures.shared import merger_figure
from latent_entry.report.results import StudyResults


def merger(results: StudyResults) -> Figure:
    table = results["merger"]
    table = table[table["model"].isin(results.printed("merger"))]
    usual_names = {results.measure(name): name for name in ("price", "quantity")}
    return merger_figure(table.replace({"measure": usual_names}), results.words)
