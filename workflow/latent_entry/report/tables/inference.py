"""Tests, and the state of the bootstrap behind them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

from latent_entry.report.formats import capital, count, decimals_for, known, series
from latent_entry.report.labels import in_text, model_name, short_name
from latent_entry.report.layout import (
    BLANK,
    COUNT,
    P_VALUE,
    Cell,
    Column,
    PrintedTable,
    Row,
    TablePanel,
    estimate_styles,
    fixed,
    row,
)
from latent_entry.report.results import StudyResults
from latent_entry.report.tables.common import NESTING, model_columns, own_formulas

_DRAW_COUNTS = {
    "replications": "Draws",
    "failed_demand": "No demand estimate",
    "failed_costs": "No cost estimate",
    "out_of_range": "α or σ out of range",
    "outlying_demand": "Demand estimate pulled in",
    "outlying_costs": "Cost estimate pulled in",
    "thin_costs": "Most costs not positive",
}


def hausman(results: StudyResults) -> PrintedTable:
    others = results.distinct("hausman", "against")
    nested = NESTING in results.distinct("demand", "term")
    titles = {
        "price_nesting": "Price and nesting coefficients" if nested else "Price coefficient",
        "demand": "All demand coefficients",
        "costs": "Marginal-cost coefficients",
    }
    rows = [line for panel, title in titles.items() for line in _pairs(results, panel, title, others)]
    return PrintedTable(
        [TablePanel([Column(short_name(model), key=model, model=model) for model in others], rows)],
        "Each cell is the χ² statistic for the hypothesis that its row and column estimate the same coefficients. "
        "The covariance of their difference comes from common bootstrap draws of "
        f"{results.words.levels(results.cluster)}, and its rank gives the degrees of freedom. One, two and three "
        "stars mark rejection at 10%, 5% and 1%. A test is missing if an estimate is, if the two estimators coincide, "
        "or if too few draws are complete. The conservative test rejects too rarely when there is no selection.",
    )


def _pairs(results: StudyResults, panel: str, title: str, others: list[str]) -> Iterator[Row]:
    tests = {(test["model"], test["against"]): test for test in results.records("hausman", panel=panel)}
    freedom = sorted({test["df"] for test in tests.values() if test["df"] > 0})
    if not freedom:
        return
    caution = ", a conservative test" if any(test["conservative"] for test in tests.values()) else ""
    yield Row(f"{title}{caution} (degrees of freedom: {' or '.join(map(count, freedom))})")
    for model in results.distinct("hausman"):
        against = [tests.get((model, other)) for other in others]
        cells = [_starred(test["statistic"], test["p_value"]) if test else BLANK for test in against]
        yield Row(model_name(model), cells, under=title, model=model)


def _starred(statistic: float, p_value: float) -> Cell:
    stars = "*" * sum(p_value < level for level in (0.10, 0.05, 0.01))
    return replace(fixed(2)(statistic), tail=stars if known(statistic) else "")


def instruments(results: StudyResults) -> PrintedTable:
    words = results.words
    models = results.distinct("instruments")
    endogenous = results.distinct("instruments", "term")
    lines = [(f"First-stage F, {words.term(term)}", "first_stage_f", term) for term in endogenous]
    if len(endogenous) > 1:
        lines += [(f"Conditional F, {words.term(term)}", "conditional_f", term) for term in endogenous]
    surplus = [df for df in sorted(results.distinct("instruments", "df", test="hansen_j")) if df > 0]
    rows = []
    for level in results.levels:
        heading = f"Clustered by {words.level(level)}"
        rows.append(Row(heading))
        for label, test, term in lines:
            values = results.across("instruments", "statistic", models, cluster=level, test=test, term=term)
            rows.append(row(label, values, fixed(1), under=heading))
        for label, column, style in (("Hansen’s J", "statistic", fixed(1)), ("p-value of J", "p_value", P_VALUE)):
            values = results.across("instruments", column, models, cluster=level, test="hansen_j")
            rows.append(row(label, values, style, under=heading, printed=bool(surplus)))
    conditional = (
        "The conditional F of Sanderson and Windmeijer (2016) measures what the instruments say about one endogenous "
        "regressor beyond what they say about the others. "
    )
    return PrintedTable(
        [TablePanel(model_columns(models), rows)],
        (conditional if len(endogenous) > 1 else "")
        + (
            f"Degrees of freedom of J: {series(map(count, surplus))}. "
            if surplus
            else "No instrument is left over to test. "
        )
        + "These statistics treat the selection controls as known, so they leave out the first step’s error."
        + own_formulas(results, "instruments"),
    )


def weak_instruments(results: StudyResults) -> PrintedTable:
    words = results.words
    models = results.distinct("weak_instruments")
    estimate_style, error_style = estimate_styles(results.across("weak_instruments", "estimate", models, check="2sls"))
    styles = [estimate_style, *[error_style] * len(results.levels)] * len(models)

    def estimates(**where: str) -> Iterator[float]:
        for model in models:
            yield results.value("weak_instruments", "estimate", model=model, **where)
            for level in results.levels:
                yield results.value("weak_instruments", "std_error", model=model, cluster=level, **where)

    rows = [row("2SLS", estimates(check="2sls"), styles), row("LIML", estimates(check="liml"), styles)]
    heading = "2SLS without one instrument"
    left_out = results.distinct("weak_instruments", "instrument")
    if results.rows("weak_instruments", check="without")["estimate"].notna().any():
        rows.append(Row(heading))
        for name in left_out:
            values = estimates(check="without", instrument=name)
            rows.append(row(capital(words.term(name)), values, styles, under=heading, key=name))
    names = {model: "No correction" if model == "2sls" else model_name(model) for model in models}
    titles = ["Est.", *(f"S.e. by\n{words.level(level)}" for level in results.levels)]
    columns = [Column(title, name, model=model) for model, name in names.items() for title in titles]
    ends = [Column(title, name, model=model) for model, name in names.items() for title in ("From", "To")]
    sets = [line for level in results.levels for line in _sets(results, models, level)]
    return PrintedTable(
        [TablePanel(columns, rows, "Estimates"), TablePanel(ends, sets, "95% Anderson–Rubin sets")],
        "These checks are ours. Their errors are analytic: they take the selection controls as known and all "
        "instruments as valid, and can fall well below the bootstrap’s where Hansen’s test rejects. LIML is "
        "limited-information maximum likelihood. A price coefficient is in the Anderson–Rubin set if it passes the "
        "test for some value of any other endogenous coefficient. The set is valid however weak the instruments are; "
        "it may be unbounded, empty, or in pieces." + own_formulas(results, "instruments"),
        _failures(results),
    )


def _failures(results: StudyResults) -> list[str]:
    """The last model's failures in full, since the others' mostly repeat them."""
    failed = results["weak_instruments"].dropna(subset="problem")
    failed = failed[failed["model"].isin(results.printed("weak_instruments"))]
    if failed.empty:
        return []
    *others, last = failed["model"].unique()
    level = failed[failed["model"] == last]["cluster"].iloc[-1]
    said = " ".join(results.distinct("weak_instruments", "problem", model=last, cluster=level))
    also = [f"A check also fails for {series(map(in_text, others))}."] if others else []
    return [f"{model_name(last)}, by {results.words.level(level)}. {results.words.plain(said)}", *also]


def _sets(results: StudyResults, models: list[str], level: str) -> Iterator[Row]:
    sets = [results.records("weak_instruments", model=model, cluster=level, check="anderson_rubin") for model in models]
    style = fixed(max(2, decimals_for(results.across("weak_instruments", "estimate", models, check="2sls"), 2)))
    for place, pieces in enumerate(zip_longest(*sets), start=1):
        cells = []
        for piece in pieces:
            if piece is None:
                cells += [BLANK, BLANK]
            elif piece["status"] == "empty":
                cells += [Cell(None, "empty"), BLANK]
            else:
                cells += [style(piece["lower"]), style(piece["upper"])]
        label = f"By {results.words.level(level)}"
        yield Row(label if place == 1 else f"{label}, piece {place}", cells)


def bootstrap(results: StudyResults) -> PrintedTable:
    models = results.distinct("bootstrap")
    rows = []
    for level in results.levels:
        heading = f"Drawing {results.words.levels(level)}"
        rows.append(Row(heading))
        for column, label in _DRAW_COUNTS.items():
            rows.append(row(label, results.across("bootstrap", column, models, cluster=level), COUNT, under=heading))
    return PrintedTable(
        [TablePanel(model_columns(models), rows)],
        "A draw without an estimate is left out of that equation’s standard errors and tests. A draw is out of range "
        "if the price coefficient α is not negative or a nesting parameter σ is outside [0, 1); it still counts "
        "towards demand’s standard errors and the intervals, but gives no cost estimate if α ≥ 0 or σ ≥ 1. So that "
        "no single draw decides a standard error, a coefficient more than about five standard deviations from the "
        "median, as the quartiles measure them, is pulled in to the most extreme of the rest. The last line counts "
        "draws whose cost regression loses more than half of its rows.",
    )
