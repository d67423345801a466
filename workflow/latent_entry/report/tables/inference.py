"""Tests, and the state of the bootstrap behind them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, zip_longest

from latent_entry.report.formats import count, known, series, with_minus
from latent_entry.report.labels import in_text, model_name, short_name
from latent_entry.report.layout import (
    BLANK,
    COUNT,
    ERROR,
    ESTIMATE,
    P_VALUE,
    Cell,
    Column,
    Panel,
    Row,
    Table,
    fixed,
    row,
)
from latent_entry.report.results import Results
from latent_entry.report.tables.common import CLUSTERS, model_columns, own_formulas

_PANELS = {
    "price_nesting": "Price and nesting coefficients",
    "demand": "All demand coefficients",
    "costs": "Marginal-cost coefficients",
}


def hausman(results: Results) -> Table:
    others = results.distinct("hausman", "against")
    rows = []
    for panel, title in _PANELS.items():
        tests = {(test.model, test.against): test for test in results.rows("hausman", panel=panel).itertuples()}
        freedom = sorted({test.df for test in tests.values() if test.df > 0})
        if not freedom:
            rows.append(Row(f"{title}: no test"))
            continue
        caution = ", a conservative test" * any(test.conservative for test in tests.values())
        heading = f"{title}{caution} (degrees of freedom: {' or '.join(map(count, freedom))})"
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
        "if an estimate is, if the two estimators coincide, or if too few draws are complete. The conservative test "
        "rejects too rarely when there is no selection.",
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
        + "All these statistics treat the selection controls as known, so they leave out the first step’s error."
        + own_formulas(results, "instruments"),
    )


def weak_instruments(results: Results) -> Table:
    models = results.distinct("weak_instruments")

    def estimates(label: str, under: str = "", **where: str) -> Row:
        found = [
            results.across("weak_instruments", column, models, cluster=level, **where)
            for column, level in (("estimate", "route"), ("std_error", "market"), ("std_error", "route"))
        ]
        return row(label, chain(*zip(*found, strict=True)), [ESTIMATE, ERROR, ERROR] * len(models), under=under)

    heading = "2SLS without one instrument"
    rows = [estimates("2SLS", check="2sls"), estimates("LIML", check="liml"), Row(heading)]
    for name in results.distinct("weak_instruments", "instrument"):
        rows.append(estimates(name, heading, check="without", instrument=name))
    names = ["No correction" if model == "2sls" else model_name(model) for model in models]
    columns = [Column(title, name) for name in names for title in ("Est.", "S.e. by\nmarket", "S.e. by\nroute")]
    ends = [Column(title, name) for name in names for title in ("From", "To")]
    sets = [line for level in CLUSTERS for line in _sets(results, models, level)]
    return Table(
        [Panel(columns, rows, "Estimates"), Panel(ends, sets, "95% Anderson–Rubin sets")],
        "These checks are ours. Their errors are analytic: they take the selection controls as known and all "
        "instruments as valid, and can fall well below the bootstrap’s where Hansen’s test rejects. LIML is "
        "limited-information maximum likelihood. A price coefficient is in the Anderson–Rubin set if some nesting "
        "parameter makes the pair pass the test. The set is valid however weak the instruments are; it may be "
        "unbounded, empty, or in pieces." + own_formulas(results, "instruments"),
        _failures(results),
    )


def _failures(results: Results) -> list[str]:
    """The last model's failures in full, since the others' mostly repeat them."""
    failed = results["weak_instruments"].dropna(subset="problem")
    if failed.empty:
        return []
    *others, last = failed["model"].unique()
    level = "route" if len(results.distinct("weak_instruments", "problem", model=last, cluster="route")) else "market"
    said = " ".join(results.distinct("weak_instruments", "problem", model=last, cluster=level))
    also = [f"A check also fails for {series(map(in_text, others))}."] if others else []
    return [f"{model_name(last)}, by {level}. {with_minus(said)}", *also]


def _sets(results: Results, models: list[str], level: str) -> Iterator[Row]:
    sets = [results.rows("weak_instruments", model=model, cluster=level, check="anderson_rubin") for model in models]
    for place, pieces in enumerate(zip_longest(*(found.itertuples() for found in sets))):
        cells = []
        for piece in pieces:
            if piece is None or piece.status == "empty":
                cells += [BLANK if piece is None else Cell(None, "empty"), BLANK]
            else:
                cells += [fixed(2)(piece.lower), fixed(2)(piece.upper)]
        yield Row(f"By {level}" + f", piece {place + 1}" * bool(place), cells)


def bootstrap(results: Results) -> Table:
    models = results.distinct("bootstrap")
    lines = {
        "replications": "Draws",
        "failed_demand": "No demand estimate",
        "failed_costs": "No cost estimate",
        "out_of_range": "α or σ out of range",
        "outlying_demand": "Demand estimate pulled in",
        "outlying_costs": "Cost estimate pulled in",
        "thin_costs": "Most costs not positive",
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
        "intervals, but gives no cost estimate if α ≥ 0 or σ ≥ 1. So that no single draw decides a standard error, a "
        "coefficient more than about five standard deviations from the median, as the quartiles measure them, is "
        "pulled in to the most extreme of the rest. The last line counts draws whose cost regression loses more than "
        "half of its rows.",
    )
