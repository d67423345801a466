"""The sample: what was dropped, and who enters where."""

from typing import Any

import pandas as pd

from latent_entry.report.layout import COUNT, PERCENT, Column, Panel, Row, Table, fixed, row
from latent_entry.report.results import Results

_COLUMNS = [Column("Number", "Markets"), Column("Share", "Markets")]
_COLUMNS += [Column("Size (millions)", "Mean"), Column("Distance (miles)", "Mean")]
_STYLES = [COUNT, PERCENT, fixed(2), COUNT]
_UNITS = {"markets": "Entry markets", "rows": "Demand rows"}


def sample(results: Results) -> Table:
    rows = []
    for unit, steps in results["cleaning"].groupby("unit", sort=False):
        rows += _steps(f"Source {unit}", steps)
    for unit, steps in results["restrictions"].groupby("unit", sort=False):
        rows += _steps(_UNITS.get(unit, unit), steps)
    return Table(
        [Panel([Column("Dropped"), Column("Remaining")], rows)],
        "Each block starts from its first line and applies its rules in order, so a record that breaks two rules "
        "counts under the first. An entry market is an airport pair in a quarter. A demand row is an airline on a "
        "directional route in a quarter. Merging carriers into groups reduces the rows and loses no passenger.",
    )


def _steps(heading: str, steps: pd.DataFrame) -> list[Row]:
    return [Row(heading)] + [
        row(step.step, [step.dropped if place or step.dropped else None, step.remaining], COUNT, under=heading)
        for place, step in enumerate(steps.itertuples())
    ]


def _averages(line: Any) -> list[float | None]:
    means = [line["size"] / 1e6, line["distance"]] if line["markets"] else [None, None]
    return [line["markets"], line["share"], *means]


def entrants(results: Results) -> Table:
    counts = results["sample"]
    rows = [
        row(f"{line['entrants']} entrant{'' if line['entrants'] == 1 else 's'}", _averages(line), _STYLES)
        for line in results["entrants"].to_dict("records")
    ]
    total = [counts["markets"], 1, counts["mean_size"] / 1e6, counts["mean_distance"]]
    return Table(
        [Panel(_COLUMNS, [*rows, row("All markets", total, _STYLES, spaced=True)])],
        f"Entrants are counted among the players of the entry game, which leaves out {counts['airlines'][-1]}. "
        "Size is the geometric mean of the two metropolitan populations.",
    )


def entry_frequency(results: Results) -> Table:
    lines = results["entry_frequency"].to_dict("records")
    rows = [
        row(line["airline"], [line["potential"], *_averages(line)], [COUNT, *_STYLES], spaced=line is lines[-1])
        for line in lines
    ]
    entered = [Column(column.title, "Markets entered") for column in _COLUMNS]
    return Table(
        [Panel([Column("Potential entrant"), *entered], rows)],
        "The first column counts the markets in which the airline serves both endpoints. Shares are of all entry "
        f"markets; size and distance are means. {lines[-1]['airline']} is no player in the entry game.",
    )
