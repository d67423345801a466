"""The counterfactual's effects, and where they fall."""

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from latent_entry.report.figures.canvas import BLUE, ORANGE, label, panels, percent_tick, say_empty
from latent_entry.report.figures.shared import merger_figure
from latent_entry.report.labels import case_name
from latent_entry.report.results import Results

ROUTES = 25
_CASES = (("pooled", "free"), ("pooled", "fixed"), ("2sls", "fixed"))
_BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.3}
_COLOURS = LinearSegmentedColormap.from_list("fares", [BLUE, "#c8c8c8", ORANGE])


def merger(results: Results) -> Figure:
    return merger_figure(results["merger"])


def merger_map(results: Results) -> Figure:
    """The routes whose consumer surplus changes most, in the richest case that could be solved."""
    routes = results.rows("merger_routes", brands="both").dropna(subset=["consumer_surplus", "fare"])
    cases = {case: routes[(routes["model"] == case[0]) & (routes["entry"] == case[1])] for case in _CASES}
    case = next((case for case, found in cases.items() if len(found)), None)
    figure, (axes,) = panels([case_name(*case) if case else ""], 2.9 if case else 0.4)
    axes.set_axis_off()
    if case is None:
        say_empty(axes)
        return figure
    changes = cases[case]["consumer_surplus"].abs()
    shown = cases[case].loc[changes.nlargest(ROUTES).index[::-1]]
    ends = shown[["longitude1", "latitude1", "longitude2", "latitude2"]].to_numpy().reshape(-1, 2, 2)
    widths = 0.8 + 2.2 * changes[shown.index] / (changes.max() or 1)
    lines = LineCollection(list(ends), linewidths=widths, array=shown["fare"], cmap=_COLOURS, norm=CenteredNorm())
    axes.add_collection(lines)
    airports, named = results["airports"], _airports(shown)
    axes.plot(airports["longitude"], airports["latitude"], ".", color="#b0b0b0", markersize=3, zorder=1)
    axes.plot(named["longitude"], named["latitude"], ".", color="black", markersize=4, zorder=4)
    placed: list[complex] = []
    for code, longitude, latitude in named.sort_values("latitude", ascending=False).itertuples(index=False):
        spot = complex(longitude, latitude + 0.3)
        # Neighbours' names are stacked downwards.
        while any(abs((spot - other).real) < 2.6 and abs((spot - other).imag) < 0.8 for other in placed):
            spot -= 0.3j
        placed.append(spot)
        axes.text(spot.real + 0.5, spot.imag, label(str(code)), fontsize=7, va="center", bbox=_BACKING)
    middle = ends.mean(axis=(0, 1))
    axes.update_datalim([middle - 5, middle + 5])  # Names are placed in degrees, so a small region needs room.
    axes.autoscale_view()
    axes.set_aspect(1 / np.cos(np.radians(airports["latitude"].mean())), adjustable="datalim")
    figure.colorbar(lines, shrink=0.7, label="Change in fares", format=FuncFormatter(percent_tick))
    return figure


def _airports(routes: pd.DataFrame) -> pd.DataFrame:
    keys = ["airport", "longitude", "latitude"]
    ends = [routes[[key + end for key in keys]].set_axis(keys, axis=1) for end in "12"]
    return pd.concat(ends).drop_duplicates("airport")
