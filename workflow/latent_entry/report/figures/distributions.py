"""Distributions over demand rows: airlines by row, estimators by column."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from latent_entry.arrays import Floats
from latent_entry.report.figures.canvas import BLUE, LIGHT, ORANGE, name_rows, panels, say_empty
from latent_entry.report.figures.shared import selection_figure
from latent_entry.report.labels import model_name
from latent_entry.report.results import Results

_BINS = 40
_TAIL = 0.005
_HEIGHT = 0.85  # of a row


def own_elasticities(results: Results) -> Figure:
    return _histograms(results, "own_elasticity", "Own-price elasticity")


def cross_elasticities(results: Results) -> Figure:
    return _histograms(results, "cross_elasticity", "Elasticity of a rival’s share to the airline’s price")


def marginal_costs(results: Results) -> Figure:
    return _histograms(results, "marginal_cost", "Marginal cost, hundreds of dollars")


def selection_bias(results: Results) -> Figure:
    rows, players = results["product_estimates"], results["sample"]["airlines"][:-1]
    models = results.shown("heckman")
    rows = rows.loc[rows["model"].isin(models) & rows["airline"].isin(players), ["model", "airline", "selection_bias"]]
    order = {"model": pd.Index(models), "airline": pd.Index(players)}
    rows = rows.sort_values(list(order), key=lambda column: order[column.name].get_indexer(column))
    return selection_figure(rows.rename(columns={"airline": "group"}))


def _histograms(results: Results, column: str, title: str) -> Figure:
    models = results.shown("2sls")
    figure, cells = _grid(results, column, models, results["sample"]["airlines"], 0.36)
    figure.supxlabel(title)
    if not cells:
        figure.axes[0].set_xticks([])
        return figure
    pooled = np.concatenate([values for _, _, values in cells])
    edges = np.histogram_bin_edges(np.quantile(pooled, [_TAIL, 1 - _TAIL]), _BINS)
    for axes, base, values in cells:
        counts = np.histogram(values, edges)[0]
        tops = base + _HEIGHT * counts / max(counts.max(), 1)
        axes.stairs(tops, edges, baseline=base, fill=True, facecolor=LIGHT, edgecolor=BLUE, linewidth=0.5)
        axes.plot([np.median(values)] * 2, [base, base + _HEIGHT], color=ORANGE, linewidth=1.1)
    figure.axes[0].set_xlim(edges[0], edges[-1])
    return figure


def _grid(
    results: Results, column: str, models: list[str], names: list[str], inches: float
) -> tuple[Figure, list[tuple[Axes, float, Floats]]]:
    """The empty figure, and for each airline and model with values its panel, its baseline and those values.

    A column is one panel with the airlines stacked in it, which draws several times faster than a panel each.
    """
    rows = results["product_estimates"][["model", "airline", column]]
    rows = rows[rows["model"].isin(models)]
    present = set(rows["airline"].unique())
    airlines = [name for name in names if name in present]
    groups = dict(list(rows[np.isfinite(rows[column])].groupby(["model", "airline"])[column]))
    figure, grid = panels([model_name(model) for model in models], inches * len(airlines), sharex=True)
    cells = []
    for axes, model in zip(grid, models, strict=True):
        found = [
            (axes, -place - _HEIGHT / 2, groups[model, name].to_numpy())
            for place, name in enumerate(airlines)
            if (model, name) in groups
        ]
        if not found:
            say_empty(axes)
        cells += found
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
    name_rows(grid, airlines, (-_HEIGHT / 2 - 0.1, 1 - _HEIGHT / 2))
    grid[0].locator_params(axis="x", nbins=4)
    return figure, cells
