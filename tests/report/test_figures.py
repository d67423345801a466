"""The figures that the Python interface shares, against the numbers that they are given."""

import numpy as np
import pandas as pd

from latent_entry.report.figures import shared
from report import made_up


def names(axes):
    return [label.get_text() for label in axes.get_yticklabels()]


def test_of_many_groups_the_largest_are_shown():
    groups = np.repeat(np.arange(40), np.arange(1, 41))
    figure = shared.selection_figure(pd.DataFrame({"model": "pooled", "group": groups, "selection_bias": groups / 2}))
    assert names(figure.axes[0]) == [str(group) for group in range(16, 40)]
    assert list(figure.axes[0].lines[0].get_xdata()) == [group / 2 for group in range(16, 40)]
    assert "24 largest of 40" in figure.get_supxlabel()


def test_the_chosen_candidate_is_marked_at_its_loss_and_price():
    table = pd.DataFrame({"model": ["logit", "pooled", "pooled"], "types": [1, 2, 3], "chosen": [False, True, False]})
    table = table.assign(held_out_log_likelihood=[-90.0, -12.0, -10.0], std_error=3.0, price=[-0.5, -0.8, -0.9])
    marks = [axes.lines[0] for axes in shared.validation_figure(table).axes]
    assert [(mark.get_label(), *mark.get_xdata()) for mark in marks] == [("Chosen", 2), ("Chosen", -0.8)]
    truth = shared.validation_figure(table, -1.0).axes[1].lines[-1]
    assert (truth.get_label(), *truth.get_xdata()) == ("Truth", -1, -1)
    (axes,) = shared.validation_figure(table.drop(columns="price")).axes
    assert names(axes) == ["Pooled, L = 2", "Pooled, L = 3", "One-type logit"]


def test_a_merger_is_drawn_under_the_names_of_the_interface_too():
    table = pd.DataFrame({"entry": ["fixed", "free"], "estimate": [0.2, 0.1], "lower": None, "upper": None})
    (axes,) = shared.merger_figure(table.assign(model="pooled", brands="both", markets="all", measure="price")).axes
    found = {mark.get_label(): mark.get_xdata()[0] for mark in axes.lines[:2]}
    assert found == {"Pooled, entry fixed": 0.2, "Pooled, entry free": 0.1}


def test_an_interval_that_would_hide_the_estimates_ends_in_an_arrow():
    table = pd.DataFrame({"model": ["pooled", "2sls"], "estimate": [0.1, 0.25], "lower": 0.05, "upper": [0.2, 7.0]})
    (axes,) = shared.merger_figure(table.assign(entry="fixed", brands="both", markets="all", measure="price")).axes
    assert [lines.get_segments()[0][1, 0] for lines in axes.collections] == [0.2, 0.75]
    assert [tuple(mark.get_xdata()) for mark in axes.lines if mark.get_marker() == ">"] == [(0.75,)]


def test_the_map_falls_back_on_fixed_entry_and_says_so(tmp_path):
    def edit(made):
        made["merger_routes"].loc[made["merger_routes"]["entry"] == "free", "fare"] = np.nan

    results = made_up.study(tmp_path, edit=edit)
    axes = made_up.figure(results, "merger_map").axes[0]
    routes = results.rows("merger_routes", model="combined", entry="fixed", brands="both")
    assert axes.get_title() == "Combined, entry fixed"
    assert list(axes.collections[0].get_array()) == list(routes.sort_values("consumer_surplus")["fare"])
