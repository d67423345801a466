"""Figures from tables, for the paper and for the Python interface. Make them inside `canvas.styled()`."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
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
    percent_tick,
    say_empty,
)
from latent_entry.report.formats import capital
from latent_entry.report.labels import BRANDS, UNCORRECTED, case_name, model_name
from latent_entry.report.words import Words

MOST_GROUPS = 24
_CHOSEN: dict[str, Any] = {"marker": "D", "color": ORANGE, "markersize": 4.5, "label": "Chosen", "zorder": 3}
_OTHERS: dict[str, Any] = {"marker": "o", "color": BLUE, "markersize": 2.5, "label": "Other candidates"}


def estimates_figure(table: pd.DataFrame, label: str, truth: float | None = None) -> Figure:
    """A line for each row of `model, estimate, lower, upper`. `label` says what is estimated."""
    figure, (axes,) = panels([""], 0.27 * len(table) + 0.3)
    _intervals(axes, -np.arange(len(table)), table, color=BLUE, marker="o")
    if truth is not None:
        axes.axvline(truth, **TRUTH)
    name_rows([axes], [model_name(model) for model in table["model"]])
    axes.set_xlabel(label)
    legend(figure)
    return figure


def validation_figure(table: pd.DataFrame, truth: float | None = None) -> Figure:
    """Each candidate's loss on held-out clusters and, if the table has `price`, the price coefficient that it gives."""
    table = table.sort_values("held_out_log_likelihood", ascending=False, kind="stable")
    table = table.assign(loss=table["held_out_log_likelihood"].max() - table["held_out_log_likelihood"])
    rows = dict(list(table.groupby([table["model"] != "pooled", "types", "model"])))
    figure, grid = panels(["", ""] if "price" in table else [""], 0.32 * len(rows) + 0.3)
    for place, candidates in enumerate(rows.values()):
        # Candidates with the same number of types are stacked, the best on top.
        heights = -place - (np.arange(len(candidates)) - (len(candidates) - 1) / 2) * min(0.12, 0.7 / len(candidates))
        chosen = candidates["chosen"].to_numpy(bool)
        grid[0].hlines(
            heights,
            candidates["loss"] - candidates["std_error"],
            candidates["loss"] + candidates["std_error"],
            LIGHT,
            lw=1,
        )
        for axes, column in zip(grid, ("loss", "price"), strict=False):
            for shown, style in ((chosen, _CHOSEN), (~chosen, _OTHERS)):
                if shown.any():
                    axes.plot(candidates[column][shown], heights[shown], linestyle="", **style)
    names = [f"Pooled, L = {types}" if model == "pooled" else model_name(model) for _, types, model in rows]
    name_rows(grid, names)
    grid[0].set_xscale("symlog", linthresh=10, linscale=0.7)
    grid[0].set_xlim(left=-1, right=max(10, 1.3 * (table["loss"] + table["std_error"]).fillna(0).max()))
    grid[0].xaxis.set_major_formatter("{x:,.0f}")
    grid[0].axvline(0, color=GREY, linewidth=0.5, linestyle=":", zorder=0)
    if truth is not None:
        grid[-1].axvline(truth, **TRUTH)
    for axes, title in zip(grid, ("Held-out log-likelihood below the best", "Price coefficient"), strict=False):
        axes.set_xlabel(title)
    if table["loss"].isna().all():
        say_empty(grid[0])
    legend(figure)
    return figure


def selection_figure(table: pd.DataFrame) -> Figure:
    """Quantiles of `selection_bias` by `group`, in a panel for each `model`. Of many groups, the largest are shown.

    Not histograms: where entry is certain the bias is zero, and that spike would hide the rest.
    """
    sizes = table.groupby("group", sort=False, observed=True).size()
    groups = list(sizes.index[sizes.index.isin(sizes.nlargest(MOST_GROUPS).index)])
    models = list(table["model"].unique())
    height = max(len(groups), 2) * (0.3 if len(groups) <= 12 else 0.2)
    figure, grid = panels([model_name(model) for model in models] or [""], height, sharex=True)
    known = table[np.isfinite(table["selection_bias"])]
    for axes, model in zip(grid, models or [None], strict=True):
        values = known[known["model"] == model].groupby("group", observed=True)["selection_bias"]
        low, lower, median, upper, high = (values.quantile(at).reindex(groups) for at in (0.05, 0.25, 0.5, 0.75, 0.95))
        places = -np.arange(len(groups))
        axes.hlines(places, low, high, BLUE, linewidth=0.8)
        axes.hlines(places, lower, upper, LIGHT, linewidth=7)
        axes.plot(median, places, "|", color=ORANGE, markersize=10, markeredgewidth=1.3)
        axes.axvline(0, color=GREY, linewidth=0.5, linestyle=":", zorder=0)
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
        if median.isna().all():
            say_empty(axes)
    name_rows(grid, [str(group) for group in groups])
    grid[0].locator_params(axis="x", nbins=3)
    cut = f" (the {len(groups)} largest of {len(sizes):,} groups)" if len(groups) < len(sizes) else ""
    figure.supxlabel(f"Fitted selection bias, in units of mean utility{cut}")
    return figure


def merger_figure(table: pd.DataFrame, words: Words | None = None) -> Figure:
    """Proportional effects from `model, entry, brands, markets, measure, estimate, lower, upper`."""
    words = words or Words()
    effects = {"price": words.prices, "quantity": words.quantity, "consumer_surplus_share": "consumer surplus"}
    measures = [name for name in effects if name in set(table["measure"])]
    markets = [name for name in ("overlap", "all") if name in set(table["markets"])]
    brands = [name for name in BRANDS if name in set(table.dropna(subset="estimate")["brands"])]
    series = list(table.dropna(subset="estimate")[["model", "entry"]].drop_duplicates().itertuples(index=False))
    cells = [(measure, where) for where in markets for measure in measures]
    titles = [f"{capital(effects[measure])},\n{where} {words.markets}" for measure, where in cells]
    height = 0.14 * len(brands) * len(series) + 0.7
    figure, grid = panels(titles or [""], height, across=max(len(measures), 1))
    for axes, (measure, where) in zip(grid, cells or [("", "")], strict=True):
        in_panel = table[(table["measure"] == measure) & (table["markets"] == where)]
        # A draw with almost flat demand would otherwise squeeze every estimate onto zero.
        reach = 3 * in_panel["estimate"].abs().max() or np.inf
        for place, (model, entry) in enumerate(series):
            shown = (
                in_panel[(in_panel["model"] == model) & (in_panel["entry"] == entry)]
                .set_index("brands")
                .reindex(brands)
            )
            heights = -np.arange(len(brands)) - 0.22 * (place - (len(series) - 1) / 2)
            colour = ORANGE if entry == "free" else GREY if model in UNCORRECTED else BLUE
            style = {"color": colour, "marker": "osD^v"[place % 5], "label": case_name(model, entry)}
            _intervals(axes, heights, shown, reach, **style)
        axes.axvline(0, color=GREY, linewidth=0.5, linestyle=":", zorder=0)
        axes.xaxis.set_major_formatter(percent_tick)
        axes.locator_params(axis="x", nbins=3)
        if in_panel["estimate"].isna().all():
            say_empty(axes)
            axes.set_xticks([])
    name_rows(grid, [BRANDS[name] for name in brands] if len(brands) > 1 else [""])
    legend(figure)
    return figure


def _intervals(axes: Axes, heights: Any, table: pd.DataFrame, reach: float = np.inf, **style: Any) -> None:
    """An interval that goes further from zero than `reach` ends there in an arrow."""
    ends = table[["lower", "upper"]].to_numpy(float).T
    lower, upper = ends.clip(-reach, reach)
    axes.hlines(heights, lower, upper, style["color"], linewidth=0.9)
    axes.plot(table["estimate"].to_numpy(float), heights, linestyle="", markersize=4, **style)
    for cut, edge, arrow in ((ends[0] < -reach, -reach, "<"), (ends[1] > reach, reach, ">")):
        if cut.any():
            axes.plot(np.full(cut.sum(), edge), heights[cut], arrow, color=style["color"], markersize=3)
