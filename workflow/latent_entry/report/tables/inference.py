"""Tests, and the state of the bootstrap behind them."""

from dataclasses import replace

from latent_entry.report.formats import count, known, series
from latent_entry.report.labels import model_name, short_name
from latent_entry.report.layout import BLANK, COUNT, P_VALUE, Cell, Column, Panel, Row, Table, fixed, row
from latent_entry.report.results import Results
from latent_entry.report.tables.common import CLUSTERS, model_columns

_PANELS = {
    "demand": "All demand coefficients",
    "price_nesting": "Price and nesting coefficients",
    "costs": "Marginal-cost coefficients",
}


def hausman(results: Results) -> Table:
    others = results.distinct("hausman", "against")
    rows = []
    for panel, title in _PANELS.items():
        tests = {(test.model, test.against): test for test in results.rows("hausman", panel=panel).itertuples()}
        freedom = sorted({test.df for test in tests.values()})
        heading = f"{title} (degrees of freedom: {' or '.join(map(count, freedom))})"
        rows.append(Row(heading))
        for model in results.distinct("hausman"):
            found = (tests.get((model, other)) for other in others)
            cells = [_starred(test.statistic, test.p_value) if test else BLANK for test in found]
            rows.append(Row(model_name(model), cells, under=title))
    return Table(
        [Panel([Column(short_name(model), key=model) for model in others], rows)],
        "Each cell is the χ² statistic for the hypothesis that its row and column estimate the same coefficients. "
        f"The covariance of their difference comes from common bootstrap draws of {results.cluster}s, and its rank "
        "gives the degrees of freedom. One, two and three stars mark rejection at 10%, 5% and 1%. A test is missing "
        "if an estimate is, or if too few draws are complete.",
    )


def _starred(statistic: float, p_value: float) -> Cell:
    stars = "*" * sum(p_value < level for level in (0.10, 0.05, 0.01))
    return replace(fixed(2)(statistic), tail=stars if known(statistic) else "")


def instruments(results: Results) -> Table:
    models = results.distinct("instruments")
    lines = [
        ("First-stage F, price", "first_stage_f", "price"),
        ("First-stage F, within-nest share", "first_stage_f", "within_share"),
        ("Conditional F, price", "conditional_f", "price"),
        ("Conditional F, within-nest share", "conditional_f", "within_share"),
        ("Hansen’s J", "hansen_j", None),
    ]
    rows = []
    for level in CLUSTERS:
        heading = f"Clustered by {level}"
        rows.append(Row(heading))
        for label, test, term in lines:
            values = results.across("instruments", "statistic", models, cluster=level, test=test, term=term)
            rows.append(row(label, values, fixed(1), under=heading))
        p_values = results.across("instruments", "p_value", models, cluster=level, test="hansen_j")
        rows.append(row("p-value of J", p_values, P_VALUE, under=heading))
    surplus = series(map(count, sorted(results.distinct("instruments", "df", test="hansen_j"))))
    return Table(
        [Panel(model_columns(models), rows)],
        "The conditional F of Sanderson and Windmeijer (2016) measures what the instruments say about one endogenous "
        "regressor beyond what they say about the other. "
        + (f"Degrees of freedom of J: {surplus}. " if surplus else "No instrument is left over for J to test. ")
        + "All these statistics treat the selection controls as known, so they leave out the first step’s error.",
    )


def bootstrap(results: Results) -> Table:
    models = results.distinct("bootstrap")
    lines = {
        "replications": "Draws",
        "failed_demand": "No demand estimate",
        "failed_costs": "No cost estimate",
        "out_of_range": "α or σ out of range",
    }
    rows = []
    for level in CLUSTERS:
        heading = f"Drawing {level}s"
        rows.append(Row(heading))
        for column, label in lines.items():
            rows.append(row(label, results.across("bootstrap", column, models, cluster=level), COUNT, under=heading))
    return Table(
        [Panel(model_columns(models), rows)],
        "A draw without an estimate is left out of that equation’s standard errors and tests. A draw is out of range "
        "if α is not negative or σ is outside [0, 1); it still counts towards demand’s standard errors and the "
        "intervals, but gives no cost estimate if α ≥ 0 or σ ≥ 1.",
    )
