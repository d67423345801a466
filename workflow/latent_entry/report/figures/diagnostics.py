"""How well the first step fits, and how much the price coefficient depends on choices."""

import numpy as np
from matplotlib.figure import Figure

from latent_entry.report.figures.canvas import BLUE, GREY, LIGHT, ORANGE, TRUTH, legend, name_rows, panels, say_empty
from latent_entry.report.figures.shared import validation_figure
from latent_entry.report.labels import model_name
from latent_entry.report.results import Results

_Z = 1.96


def entrant_fit(results: Results) -> Figure:
    models = results.distinct("entrant_counts")
    figure, grid = panels([model_name(model) for model in models], 1.4, across=5, sharey=True)
    for axes, model in zip(grid, models, strict=True):
        counts = results.rows("entrant_counts", model=model)
        axes.bar(counts["entrants"], counts["observed"], color=LIGHT, label="Observed")
        axes.plot(counts["entrants"], counts["fitted"], "o", color=BLUE, markersize=3.5, label="Fitted", clip_on=False)
        axes.set(xticks=counts["entrants"][:: 1 + len(counts) // 9], xlabel="Entrants")
    grid[0].set_ylabel("Markets")
    grid[0].yaxis.set_major_formatter("{x:,.0f}")
    legend(figure)
    return figure


def entry_validation(results: Results) -> Figure:
    return validation_figure(results["entry_validation"], results.truth.get("price"))


def optima(results: Results) -> Figure:
    models = results.distinct("optima")
    figure, grid = panels([model_name(model) for model in models], 1.8, across=3, sharey=True)
    # Not from demand.csv, so that the figures need not wait for the bootstrap.
    uncorrected = results.value("weak_instruments", "estimate", model="2sls", check="2sls")
    for axes, model in zip(grid, models, strict=True):
        found = results.rows("optima", model=model).dropna(subset="price")
        best = found["rank"] == 1
        for shown, style in (
            (best, {"marker": "D", "color": ORANGE, "label": "Best optimum", "zorder": 3}),
            (~best & found["converged"], {"marker": "o", "color": BLUE, "mfc": "none", "label": "Other optima"}),
            (~best & ~found["converged"], {"marker": "x", "color": GREY, "label": "Not converged"}),
        ):
            if shown.any():
                axes.plot(found["objective"][shown], found["price"][shown], linestyle="", markersize=4, **style)
        axes.axhline(uncorrected, color=GREY, linewidth=0.8, linestyle="--", label="2SLS")
        if results.simulated:
            axes.axhline(results.truth["price"], **TRUTH)
        axes.set_xlabel("Objective")
        axes.margins(0.08)
        axes.xaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
        axes.locator_params(axis="x", nbins=3)
        if found.empty:
            say_empty(axes)
            axes.set_xticks([])
    grid[0].set_ylabel("Price coefficient")
    legend(figure)
    return figure


def robustness(results: Results) -> Figure:
    models = results.shown("2sls", "robustness")
    variants = results["robustness"].drop_duplicates("variant")
    figure, grid = panels([model_name(model) for model in models], 0.34 * len(variants) + 0.6, sharex=True)
    places = -np.arange(len(variants))
    for axes, model in zip(grid, models, strict=True):
        found = results.rows("robustness", model=model, term="price").set_index("variant").reindex(variants["variant"])
        estimates = found["estimate"].to_numpy()
        for level, colour, width in (("market", LIGHT, 5), ("route", BLUE, 0.8)):
            reach = _Z * found[f"std_error_{level}"].to_numpy()
            name = f"95% interval by {level}"
            axes.hlines(places, estimates - reach, estimates + reach, color=colour, linewidth=width, label=name)
        axes.plot(estimates, places, "o", color=BLUE, markersize=4)
        axes.axvline(estimates[0], color=GREY, linewidth=0.6, linestyle="--", label="Baseline")
        if results.simulated:
            axes.axvline(results.truth["price"], **TRUTH)
        axes.set_xlabel("Price coefficient")
        axes.margins(x=0.08)
    name_rows(grid, list(variants["label"]))
    legend(figure)
    return figure
