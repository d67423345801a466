"""The counterfactual's effects."""

from matplotlib.figure import Figure

from latent_entry.report.figures.canvas import BLUE, GREY, ORANGE, legend, panels, say_empty
from latent_entry.report.figures.shared import merger_figure
from latent_entry.report.formats import capital, indefinite
from latent_entry.report.labels import case_name
from latent_entry.report.mergers import leading_case
from latent_entry.report.results import StudyResults


def merger(results: StudyResults) -> Figure:
    table = results["merger"]
    table = table[table["model"].isin(results.printed("merger"))]
    usual_names = {results.measure(name): name for name in ("price", "quantity")}
    return merger_figure(table.replace({"measure": usual_names}), results.words)


def merger_event_study(results: StudyResults) -> Figure:
    """The gap between the overlap and the control places in each period, with the leading prediction."""
    words = results.words
    case = leading_case(results)
    measures = results.distinct("merger_comparison", "measure")
    titles = [f"Log of the mean {words.price}", f"{capital(words.products)} in {indefinite(words.market)}"]
    figure, grid = panels(titles, 2.0)
    for axes, measure in zip(grid, measures, strict=True):
        gaps = results.rows("merger_event_study", measure=measure)
        if gaps.empty:
            say_empty(axes)
            continue
        axes.axhline(0, color=GREY, linewidth=0.5, linestyle=":")
        axes.axvline(0.5, color=GREY, linewidth=0.5)
        axes.vlines(gaps["period"], gaps["lower"], gaps["upper"], BLUE, linewidth=0.8)
        axes.plot(gaps["period"], gaps["estimate"], "o", color=BLUE, markersize=3, label="Observed")
        after = gaps.loc[gaps["stage"] == "after", "period"]
        predicted = results.value("merger_comparison", "estimate", measure=measure, **case)
        label = f"Predicted: {case_name(case['model'], case['entry'])}"
        axes.plot([after.min() - 0.4, after.max() + 0.4], [predicted, predicted], color=ORANGE, label=label)
        ticks = gaps.iloc[:: max(len(gaps) // 4, 1)]
        axes.set_xticks(ticks["period"], ticks["label"])
    legend(figure)
    return figure
