"""Distributions over demand rows: firms by row, estimators by column."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from latent_entry.arrays import Floats
from latent_entry.report.figures.canvas import BLUE, LIGHT, ORANGE, name_rows, panels, printable, say_empty
from latent_entry.report.figures.shared import selection_figure
from latent_entry.report.labels import model_name
from latent_entry.report.results import StudyResults

_BINS = 40
_TAIL = 0.005
_HEIGHT = 0.85  # of a row
_INCHES = 0.36  # a row


def own_elasticities(results: StudyResults) -> Figure:
    return _histograms(results, "own_elasticity", "Own-price elasticity")


def cross_elasticities(results: StudyResults) -> Figure:
    words = results.words
    title = f"Elasticity of a rival’s share to the {words.product}’s {words.price}"
    return _histograms(results, "cross_elasticity", title)


def marginal_costs(results: StudyResults) -> Figure:
    currency = results.words.currency
    return _histograms(results, "marginal_cost", f"Marginal cost, {currency}" if currency else "Marginal cost")


def selection_bias(results: StudyResults) -> Figure:
    models = results.featured("product_estimates", "heckman", "continuous")
    rows = results["product_estimates"][["model", "firm", "selection_bias"]]
    rows = rows[rows["model"].isin(models)]
    # A firm whose entry is not modelled has no control, and so no bias.
    corrected = set(rows["firm"][rows["selection_bias"] != 0]) or set(rows["firm"])
    firms = [firm for firm in results.largest_firms if firm in corrected]
    order = {"model": pd.Index(models), "firm": pd.Index(firms)}
    rows = rows[rows["firm"].isin(firms)]
    rows = rows.sort_values(list(order), key=lambda column: order[column.name].get_indexer(column))
    return selection_figure(rows.rename(columns={"firm": "group"}))


def _histograms(results: StudyResults, column: str, title: str) -> Figure:
    figure, cells = _grid(results, column)
    figure.supxlabel(printable(title))
    if not cells:
        figure.axes[0].set_xticks([])
        return figure
    every_value = np.concatenate([values for _, _, values in cells])
    edges = np.histogram_bin_edges(np.quantile(every_value, [_TAIL, 1 - _TAIL]), _BINS)
    for axes, base, values in cells:
        counts = np.histogram(values, edges)[0]
        tops = base + _HEIGHT * counts / max(counts.max(), 1)
        axes.stairs(tops, edges, baseline=base, fill=True, facecolor=LIGHT, edgecolor=BLUE, linewidth=0.5)
        axes.plot([np.median(values)] * 2, [base, base + _HEIGHT], color=ORANGE, linewidth=1.1)
    figure.axes[0].set_xlim(edges[0], edges[-1])
    return figure


def _grid(results: StudyResults, column: str) -> tuple[Figure, list[tuple[Axes, float, Floats]]]:
    """The empty figure, and for each firm and model with values its panel, its baseline and those values.

    A column is one panel with the firms stacked in it, which draws several times faster than a panel each.
    """
    models = results.featured("product_estimates", "2sls", "continuous")
    rows = results["product_estimates"][["model", "firm", column]]
    rows = rows[rows["model"].isin(models)]
    present = set(rows["firm"].unique())
    firms = [firm for firm in results.largest_firms if firm in present]
    groups = dict(list(rows[np.isfinite(rows[column])].groupby(["model", "firm"], observed=True)[column]))
    figure, grid = panels([model_name(model) for model in models], _INCHES * len(firms), sharex=True)
    cells = []
    for axes, model in zip(grid, models, strict=True):
        in_panel = [
            (axes, -place - _HEIGHT / 2, groups[model, firm].to_numpy())
            for place, firm in enumerate(firms)
            if (model, firm) in groups
        ]
        if not in_panel:
            say_empty(axes)
        cells += in_panel
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
    name_rows(grid, firms, (-_HEIGHT / 2 - 0.1, 1 - _HEIGHT / 2))
    grid[0].locator_params(axis="x", nbins=4)
    return figure, cells
