"""Distributions over demand rows: airlines by row, estimators by column."""

import numpy as np
from matplotlib.figure import Figure

from latent_entry.report.figures.canvas import BLUE, GREY, LIGHT, ORANGE, label, panels, say_empty
from latent_entry.report.labels import model_name
from latent_entry.report.results import Results

_BINS = 50
_TAIL = 0.005
_HEIGHT = 0.85  # of a row


def own_elasticities(results: Results) -> Figure:
    return _histograms(results, "own_elasticity", "Own-price elasticity")


def cross_elasticities(results: Results) -> Figure:
    return _histograms(results, "cross_elasticity", "Elasticity of a rival’s share to the airline’s price")


def marginal_costs(results: Results) -> Figure:
    return _histograms(results, "marginal_cost", "Marginal cost, hundreds of dollars")


def selection_bias(results: Results) -> Figure:
    return _histograms(results, "selection_bias", "Fitted selection bias, in units of mean utility", "heckman", -1)


def _histograms(results: Results, column: str, title: str, first: str = "2sls", last: int | None = None) -> Figure:
    models = [first, "continuous", results.preferred]
    rows = results["product_estimates"][["model", "airline", column]]
    rows = rows[rows["model"].isin(models)]
    present = set(rows["airline"].unique())
    airlines = [airline for airline in results["sample"]["airlines"][:last] if airline in present]
    rows = rows[rows["airline"].isin(airlines) & np.isfinite(rows[column])]
    groups = {key: values.to_numpy() for key, values in rows.groupby(["model", "airline"])[column]}

    figure, grid = panels([model_name(model) for model in models], 0.42 * len(airlines) + 0.3, sharex=True, sharey=True)
    edges = np.histogram_bin_edges(rows[column].quantile([_TAIL, 1 - _TAIL]).dropna(), _BINS)
    for axes, model in zip(grid, models, strict=True):
        if not any(key[0] == model for key in groups):
            say_empty(axes)
        for place, airline in enumerate(airlines):
            if (values := groups.get((model, airline))) is None:
                continue
            counts = np.histogram(values, edges)[0]
            tops = -place + _HEIGHT * counts / max(counts.max(), 1)
            axes.stairs(tops, edges, baseline=-place, fill=True, facecolor=LIGHT, edgecolor=BLUE, linewidth=0.5)
            axes.plot([np.median(values)] * 2, [-place, _HEIGHT - place], color=ORANGE, linewidth=1.1)
        if edges[0] < 0 < edges[-1]:
            axes.axvline(0, color=GREY, linewidth=0.5, linestyle=":")
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
    grid[0].set_yticks(_HEIGHT / 2 - np.arange(len(airlines)), [label(airline) for airline in airlines])
    grid[0].set(xlim=(edges[0], edges[-1]), ylim=(0.9 - len(airlines), 1))
    grid[0].locator_params(axis="x", nbins=5)
    figure.supxlabel(title)
    return figure
