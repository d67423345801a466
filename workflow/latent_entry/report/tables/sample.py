"""Who enters where."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from latent_entry.report.formats import capital, span
from latent_entry.report.layout import COUNT, PERCENT, Column, PrintedTable, Style, TablePanel, fitted, fixed, row
from latent_entry.report.presentation import Mean
from latent_entry.report.results import StudyResults
from latent_entry.report.tables.common import largest_only

_MOST_COUNTS = 14  # Beyond so many rows, neighbouring numbers of entrants share one.


def entrants(results: StudyResults) -> PrintedTable:
    words = results.words
    means = _means(results)
    styles = _styles(means, results["entrants"])
    rows = [row(label, _averages(line, means), styles) for label, line in _counts(results["entrants"], means)]
    sample = results["sample"]
    overall = {"markets": sample["markets"], "share": 1} | {
        mean.column: sample[f"mean_{mean.column}"] for mean in means
    }
    rows.append(row(f"All {words.markets}", _averages(overall, means), styles, spaced=True))
    columns = [Column(title, capital(words.markets)) for title in ("Number", "Share")]
    columns += [Column(mean.title, "Mean") for mean in means]
    return PrintedTable(
        [TablePanel(columns, rows)],
        f"Entrants are the {words.products} that are active, among those whose entry is modelled.",
    )


def entry_frequency(results: StudyResults) -> PrintedTable:
    words = results.words
    means = _means(results)
    table = results["entry_frequency"]
    # Firms with several products also have those counted.
    counted = {"products": capital(words.products), "offered": "Demand rows", "potential": "Potential entrant"}
    counted = {key: title for key, title in counted.items() if key in table}
    styles = [*[COUNT] * len(counted), *_styles(means, table)]
    rows = [
        row(
            line["firm"],
            [*(line[key] for key in counted), *_averages(line, means)],
            styles,
            printed=line["firm"] in results.largest_firms,
        )
        for line in results.records("entry_frequency")
    ]
    columns = [Column(title) for title in counted.values()]
    entered = f"{capital(words.markets)} entered"
    columns += [Column(title, entered) for title in ("Number", "Share", *(mean.title for mean in means))]
    return PrintedTable(
        [TablePanel(columns, rows)],
        f"Potential entrant counts the {words.markets} that the {words.firm} could enter. Shares are of all "
        f"{words.markets}{', and what follows them is a mean over those entered' if means else ''}."
        + largest_only(results),
    )


def _means(results: StudyResults) -> list[Mean]:
    return [Mean(**mean) for mean in results.settings["means"]]


def _styles(means: list[Mean], table: pd.DataFrame) -> list[Style]:
    own = [fitted(table[mean.column] / mean.unit) if mean.decimals is None else fixed(mean.decimals) for mean in means]
    return [COUNT, PERCENT, *own]


def _averages(line: Mapping[str, Any], means: list[Mean]) -> list[float | None]:
    values = [line[mean.column] / mean.unit if line["markets"] else None for mean in means]
    return [line["markets"], line["share"], *values]


def _counts(table: pd.DataFrame, means: list[Mean]) -> Iterator[tuple[str, dict[str, Any]]]:
    """A label and a line for each number of entrants, or for each range of them."""
    if len(table) > _MOST_COUNTS:
        table = table[table["markets"].cumsum() > 0]
    width = math.ceil(len(table) / _MOST_COUNTS)
    for first in range(0, len(table), width):
        part = table.iloc[first : first + width]
        counts = span(part["entrants"].min(), part["entrants"].max())
        markets = part["markets"].sum()
        line = {"markets": markets, "share": part["share"].sum()}
        for mean in means:
            line[mean.column] = (part[mean.column] * (part["markets"] / max(markets, 1))).sum()
        yield f"{counts} entrant{'' if counts == '1' else 's'}", line
