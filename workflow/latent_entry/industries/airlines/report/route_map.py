"""Where a counterfactual's effects fall."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from latent_entry.report.figures.canvas import BLUE, ORANGE, label, panels, percent_tick, say_empty
from latent_entry.report.labels import case_name
from latent_entry.report.results import StudyResults

ROUTES = 25
_BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.3}
_COLOURS = LinearSegmentedColormap.from_list("fares", [BLUE, "#c8c8c8", ORANGE])


def merger_map(results: StudyResults) -> Figure:
    """The routes whose consumer surplus changes most, in the richest case that could be solved."""
    routes = results.rows("merger_routes", brands="both").dropna(subset=["consumer_surplus", "fare"])
    cases = dict(list(routes.groupby(["model", "entry"])))
    if not cases:
        figure, (axes,) = panels([""], 0.4)
        axes.set_axis_off()
        say_empty(axes)
        return figure
    model, entry = max(cases, key=lambda case: (case[0] == results.ours, case[0] != "2sls", case[1] == "free"))
    figure, (axes,) = panels([case_name(model, entry)], 2.9)
    axes.set_axis_off()
    changes = cases[model, entry]["consumer_surplus"].abs()
    shown = cases[model, entry].loc[changes.nlargest(ROUTES).index[::-1]]
    ends = shown[["longitude1", "latitude1", "longitude2", "latitude2"]].to_numpy().reshape(-1, 2, 2)
    widths = 0.8 + 2.2 * changes[shown.index] / (changes.max() or 1)
    lines = LineCollection(list(ends), linewidths=widths, array=shown["fare"], cmap=_COLOURS, norm=CenteredNorm())
    axes.add_collection(lines)
    airports = results["airports"]
    axes.plot(airports["longitude"], airports["latitude"], ".", color="#b0b0b0", markersize=3, zorder=1)
    _name_airports(axes, _endpoints(shown))
    middle = ends.mean(axis=(0, 1))
    axes.update_datalim([middle - 5, middle + 5])  # Names are placed in degrees, so a small region needs room.
    axes.autoscale_view()
    axes.set_aspect(1 / np.cos(np.radians(airports["latitude"].mean())), adjustable="datalim")
    figure.colorbar(lines, shrink=0.7, label="Change in fares", format=FuncFormatter(percent_tick))
    return figure


def _endpoints(routes: pd.DataFrame) -> pd.DataFrame:
    keys = ["airport", "longitude", "latitude"]
    ends = [routes[[key + end for key in keys]].set_axis(keys, axis=1) for end in "12"]
    return pd.concat(ends).drop_duplicates("airport")


def _name_airports(axes: Axes, airports: pd.DataFrame) -> None:
    axes.plot(airports["longitude"], airports["latitude"], ".", color="black", markersize=4, zorder=4)
    placed: list[complex] = []
    for code, longitude, latitude in airports.sort_values("latitude", ascending=False).itertuples(index=False):
        spot = complex(longitude, latitude + 0.3)
        # Neighbours' names are stacked downwards.
        while any(abs((spot - other).real) < 2.6 and abs((spot - other).imag) < 0.8 for other in placed):
            spot -= 0.3j
        placed.append(spot)
        axes.text(spot.real + 0.5, spot.imag, label(str(code)), fontsize=7, va="center", bbox=_BACKING)
