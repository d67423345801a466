"""How well the first step fits, and how much the price coefficient depends on choices."""

import numpy as np
from matplotlib.figure import Figure

from latent_entry.report.figures.canvas import (
    BLUE,
    GREY,
    LIGHT,
    ORANGE,
    TRUTH,
    legend,
    name_rows,
    panels,
    printable,
    say_empty,
)
from latent_entry.report.figures.shared import validation_figure
from latent_entry.report.formats import capital
from latent_entry.report.labels import model_name
from latent_entry.report.results import StudyResults

_Z = 1.96


def entrant_fit(results: StudyResults) -> Figure:
    models = results.printed("entrant_counts")
    figure, grid = panels([model_name(model) for model in models], 1.4, across=5, sharey=True)
    for axes, model in zip(grid, models, strict=True):
        counts = results.rows("entrant_counts", model=model)
        # With many products, the counts that no market comes near would take most of the axis.
        likely = counts["entrants"][(counts["observed"] > 0) | (counts["fitted"] > 0.05)]
        counts = counts[counts["entrants"].between(likely.min(), likely.max())]
        axes.bar(counts["entrants"], counts["observed"], color=LIGHT, label="Observed")
        axes.plot(
            counts["entrants"],
            counts["fitted"],
            "o",
            color=BLUE,
            markersize=3.5 if len(counts) < 15 else 1,
            label="Fitted",
            clip_on=False,
        )
        axes.set_xlabel("Entrants")
        axes.locator_params(axis="x", integer=True, nbins=7 if len(counts) < 10 else 3)
    grid[0].set_ylabel(printable(capital(results.words.markets)))
    grid[0].yaxis.set_major_formatter("{x:,.0f}")
    legend(figure)
    return figure


def entry_validation(results: StudyResults) -> Figure:
    return validation_figure(results["entry_validation"], results.truth.get("price"))


def optima(results: StudyResults) -> Figure:
    models = results.printed("optima")
    figure, grid = panels([model_name(model) for model in models], 1.8, across=3, sharey=True)
    # Not from demand.csv, so that the figures need not wait for the bootstrap.
    uncorrected = results.value("weak_instruments", "estimate", model="2sls", check="2sls")
    for axes, model in zip(grid, models, strict=True):
        reached = results.rows("optima", model=model).dropna(subset="price")
        best = reached["rank"] == 1
        for shown, style in (
            (best, {"marker": "D", "color": ORANGE, "label": "Best optimum", "zorder": 3}),
            (~best & reached["converged"], {"marker": "o", "color": BLUE, "mfc": "none", "label": "Other optima"}),
            (~best & ~reached["converged"], {"marker": "x", "color": GREY, "label": "Not converged"}),
        ):
            if shown.any():
                axes.plot(reached["objective"][shown], reached["price"][shown], linestyle="", markersize=4, **style)
        if np.isfinite(uncorrected):
            axes.axhline(uncorrected, color=GREY, linewidth=0.8, linestyle="--", label="2SLS")
        if "price" in results.truth:
            axes.axhline(results.truth["price"], **TRUTH)
        axes.set_xlabel("Objective")
        axes.margins(0.08)
        axes.xaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
        axes.locator_params(axis="x", nbins=3)
        if reached.empty:
            say_empty(axes)
            axes.set_xticks([])
    grid[0].set_ylabel("Price coefficient")
    legend(figure)
    return figure


def robustness(results: StudyResults) -> Figure:
    models = results.featured("robustness", "2sls", "continuous")
    variants = results["robustness"].drop_duplicates("variant")
    figure, grid = panels([model_name(model) for model in models], 0.34 * len(variants) + 0.6, sharex=True)
    places = -np.arange(len(variants))
    for axes, model in zip(grid, models, strict=True):
        # A variant that transforms the price otherwise has no coefficient to set beside the baseline's.
        prices = results.rows("robustness", model=model, term=results.price_term("robustness"))
        prices = prices.set_index("variant").reindex(variants["variant"])
        estimates = prices["estimate"].to_numpy()
        for level, (colour, width) in zip(results.levels, ((LIGHT, 5), (BLUE, 0.8)), strict=False):
            reach = _Z * prices[f"std_error_{level}"].to_numpy()
            name = printable(f"95% interval by {results.words.level(level)}")
            axes.hlines(places, estimates - reach, estimates + reach, color=colour, linewidth=width, label=name)
        axes.plot(estimates, places, "o", color=BLUE, markersize=4)
        axes.axvline(estimates[0], color=GREY, linewidth=0.6, linestyle="--", label="Baseline")
        if "price" in results.truth:
            axes.axvline(results.truth["price"], **TRUTH)
        axes.set_xlabel("Price coefficient")
        axes.margins(x=0.08)
    name_rows(grid, list(variants["label"]))
    legend(figure)
    return figure
