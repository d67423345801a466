"""The airline study's own tables: its cleaning, the published study, and what followed a merger."""

import math

import pandas as pd

from latent_entry.industries.airlines.report.comparison import BEFORE_EXCLUSIONS, COUNTS, CREDIT, compare_samples
from latent_entry.report.formats import count, span
from latent_entry.report.labels import BRANDS, case_name, model_name
from latent_entry.report.layout import (
    COUNT,
    ERROR,
    ESTIMATE,
    Column,
    PrintedTable,
    Row,
    TablePanel,
    fixed,
    row,
    with_intervals,
)
from latent_entry.report.results import StudyResults

_UNITS = {"markets": "Entry markets", "rows": "Demand rows"}
_SIDES = ("This study", "Published")
_OUTCOMES = {"log_fare": "Log of the mean fare", "carriers": "Carriers"}


def sample(results: StudyResults) -> PrintedTable:
    rows = []
    for unit, steps in results["cleaning"].groupby("unit", sort=False):
        rows += _steps(f"Source {unit}", steps)
    for unit, steps in results["restrictions"].groupby("unit", sort=False):
        rows += _steps(_UNITS.get(unit, unit), steps)
    return PrintedTable(
        [TablePanel([Column("Dropped"), Column("Remaining")], rows)],
        "Each block starts from its first line and applies its rules in order, so a record that breaks two rules "
        "counts under the first. An entry market is an airport pair in a quarter. A demand row is an airline on a "
        "directional route in a quarter. Merging carriers into groups reduces the rows and loses no passenger.",
    )


def _steps(heading: str, steps: pd.DataFrame) -> list[Row]:
    rows = [Row(heading)]
    for place, step in enumerate(steps.itertuples()):
        dropped = step.dropped if place or step.dropped else None
        rows.append(row(step.step, [dropped, step.remaining], COUNT, under=heading))
    return rows


def published(results: StudyResults) -> PrintedTable:
    counts = []
    for key, label in COUNTS.items():
        # A sample stored by the first release lacks the counts before exclusions.
        ours = results["sample"].get(BEFORE_EXCLUSIONS.get(key, key), math.nan)
        counts.append(row(label, [ours, results.value("published", "value", term=key)], COUNT))
    titles = ("α", "S.e. of α", "σ", "S.e. of σ", "Elasticity")
    columns = [
        Column("S.e." if title.startswith("S.e.") else title, side, f"{side}, {title}")
        for side in _SIDES
        for title in titles
    ]
    estimates = [_beside_published(results, model) for model in results.distinct("demand")]
    comparison = compare_samples(results)
    problems = [] if comparison.comparable else [comparison.verdict]
    if results.changed.keys() - {"costs"}:
        problems.append("Our specification is not the published one.")
    return PrintedTable(
        [TablePanel([Column(side) for side in _SIDES], counts, "Samples"), TablePanel(columns, estimates, "Demand")],
        f"Published figures are quoted from {CREDIT} and were not computed here. Airports are all those of the "
        "largest metropolitan areas, and pairs all that are served or have a history. α is the price coefficient, "
        "σ the nesting parameter, and the elasticity is the median own-price elasticity. Standard errors are by market "
        "on both sides." + (f" {comparison.verdict}" if comparison.comparable else ""),
        problems,
    )


def _beside_published(results: StudyResults, model: str) -> Row:
    ours = []
    theirs = []
    for term in ("price", "within_share"):
        ours += [results.value("demand", key, model=model, term=term) for key in ("estimate", "std_error_market")]
        theirs += [results.value("published", key, model=model, term=term) for key in ("value", "std_error")]
    ours.append(results.value("elasticities", "median", model=model, measure="own_elasticity", airline=None))
    theirs.append(results.value("published", "value", model=model, term="own_elasticity"))
    if model not in results.distinct("published"):
        theirs = [None] * len(theirs)
    styles = [ESTIMATE, ERROR, ESTIMATE, ERROR, fixed(2)]
    return row(model_name(model), ours + theirs, styles + styles, model=model)


def merger_comparison(results: StudyResults) -> PrintedTable:
    table = results["merger_comparison"].fillna({"entry": "", "brands": ""})
    rows: list[Row] = []
    for (model, entry, brands), changes in table.groupby(["model", "entry", "brands"], sort=False):
        values = changes.set_index("measure").reindex(_OUTCOMES)[["estimate", "lower", "upper"]].to_numpy().ravel()
        if model == "observed":
            rows.insert(0, row("Observed", values, ESTIMATE))
        elif changes["estimate"].notna().any():
            heading = Row(case_name(model, entry), model=model)
            if heading not in rows:
                rows.append(heading)
            rows.append(row(BRANDS[brands], values, ESTIMATE, under=heading.label, model=model))
    pairs = results.value("merger_comparison", "pairs", model="observed")
    controls = results.value("merger_comparison", "controls", model="observed")
    after = results.settings["merger"]["after"]
    return PrintedTable(
        [TablePanel(with_intervals(*_OUTCOMES.values()), rows)],
        f"Observed is a difference in differences between the sample’s last year and "
        f"{span(after['first_quarter'], after['last_quarter'])}, with pair and quarter effects and errors clustered "
        f"by pair. Airport pairs that the merging airlines shared ({count(pairs)}) are set against pairs that none "
        f"of them served ({count(controls)}). Predictions are for overlap markets. Intervals are at 95%.",
    )
