"""The demand and marginal-cost regressions, and what they imply."""

from collections.abc import Iterator
from dataclasses import replace

from latent_entry.report.formats import capital, count, decimals_for, spelled
from latent_entry.report.labels import MEASURES, UNCORRECTED, in_text
from latent_entry.report.layout import (
    BLANK,
    COUNT,
    P_VALUE,
    PERCENT,
    Column,
    PrintedTable,
    Row,
    TablePanel,
    estimate_styles,
    fitted,
    fixed,
    row,
)
from latent_entry.report.results import StudyResults
from latent_entry.report.tables.common import NESTING, largest_only, model_columns, own_formulas, problems, term_label

_TEST = "Hausman test against 2SLS"
_TRUTH = Column("Truth", key="truth")


def demand(results: StudyResults) -> PrintedTable:
    terms = results.distinct("demand", "term")
    nested = NESTING in terms
    tests = {"price_nesting": (_TEST, "Price and nesting" if nested else "Price")}
    if len(terms) > 1 + nested:
        tests["demand"] = (f"Conservative {_TEST}", _every(terms))
    idle = [model for model in results.printed("demand_fit", controls=0) if model not in UNCORRECTED]
    return PrintedTable(
        [_regression(results, "demand", "demand_fit", tests)],
        f"{_outcome(results)}{_units(results)}{_instrumented(results, nested)} {_inference(results, 'demand')}"
        + own_formulas(results, "demand", "instruments", "entry"),
        problems(results, "demand_fit", "elasticities and costs are not reported")
        + [f"{capital(in_text(model))} has no selection control, so it equals 2SLS." for model in idle],
    )


def costs(results: StudyResults) -> PrintedTable:
    terms = results.distinct("costs", "term")
    tests = {"costs": (_TEST, _every(terms))} if terms else {}
    return PrintedTable(
        [_regression(results, "costs", "cost_fit", tests)],
        "Least squares of the log of the marginal cost that each column’s demand estimates imply, with that "
        f"column’s selection controls, on the rows where this cost is positive.{_units(results)} "
        + _inference(results, "costs")
        + " Outcomes and samples differ across columns, so it cannot rank them."
        + own_formulas(results, "costs")
        + ("" if terms else " The cost formula has no terms, so there is no coefficient to show."),
        problems(results, "cost_fit", "there is no cost regression"),
    )


def _every(terms: list[str]) -> str:
    return capital(f"{spelled(len(terms), len(terms))} coefficients") if len(terms) > 1 else "The coefficient"


def _outcome(results: StudyResults) -> str:
    share = "share of spending" if results.records("demand_fit")[0].get("form") == "expenditure" else "share"
    return f"The outcome is the log of the {results.words.product}’s {share} over the outside share."


def _instrumented(results: StudyResults, nested: bool) -> str:
    endogenous = []
    if not isinstance(results.records("demand_fit")[0].get("calibrated_to"), str):
        endogenous.append(f"the {results.words.price}")
    if nested:
        endogenous.append("the log within-nest share")
    columns = "All columns but OLS" if "ols" in results.distinct("demand") else "All columns"
    return f" {columns} instrument {' and '.join(endogenous)}." if endogenous else ""


def _units(results: StudyResults) -> str:
    words = results.words
    return f" {capital(words.prices)} are in {words.currency}." if words.currency else ""


def _inference(results: StudyResults, equation: str) -> str:
    words = results.words
    draws = results["bootstrap"]
    failed = draws[draws["model"].isin(results.printed("bootstrap"))][f"failed_{equation}"].max()
    drawn = " or of whole ".join(words.levels(level) for level in results.levels)
    sentences = [
        f"Standard errors, in parentheses, come from {count(draws['replications'].max())} bootstrap draws of {drawn}"
        + (f", of which up to {count(failed)} gave no estimate." if failed else ".")
    ]
    if len(results.levels) > 1 and _tested(results):
        sentences.append(f"The Hausman tests draw {words.levels(results.cluster)}.")
    return " ".join([*sentences, "BIC is the second-step criterion."])


def _tested(results: StudyResults) -> bool:
    return bool(results.distinct("hausman", against="2sls"))


def _regression(results: StudyResults, key: str, fit: str, tests: dict[str, tuple[str, str]]) -> TablePanel:
    """`tests` has a heading and a label for each panel of hausman.csv."""
    models = results.distinct(fit)
    columns = model_columns(models) + ([_TRUTH] if results.truth else [])
    rows = [line for term in results.distinct(key, "term") for line in _coefficient(results, key, term, models)]
    for label, column in (("Observations", "observations"), ("Selection controls", "controls"), ("BIC", "bic")):
        rows.append(row(label, results.across(fit, column, models), COUNT, spaced=column == "observations"))
    for panel, (heading, label) in tests.items() if _tested(results) else ():
        rows.append(Row(heading))
        rows.append(row(label, _against_2sls(results, panel, "statistic", models), fixed(2)))
        rows.append(row("p-value", _against_2sls(results, panel, "p_value", models), P_VALUE, under=label))
    return TablePanel(columns, [_filled(line, len(columns)) for line in rows])


def _coefficient(results: StudyResults, key: str, term: str, models: list[str]) -> Iterator[Row]:
    price_term = results.price_term() if key == "demand" else ""
    label = term_label(results.words, term, price_term)
    estimates = results.across(key, "estimate", models, term=term)
    estimate_style, error_style = estimate_styles(estimates)
    if results.truth:
        estimates.append(results.truth.get(term if key == "demand" else f"cost_{term}"))
    yield row(label, estimates, estimate_style, spaced=True)
    every_level = term in (price_term, NESTING) or key == "costs"
    for level in _leading_first(results) if every_level else [results.cluster]:
        errors = results.across(key, f"std_error_{level}", models, term=term)
        yield row(f"s.e. by {results.words.level(level)}", errors, error_style, under=label)


def _leading_first(results: StudyResults) -> list[str]:
    return sorted(results.levels, key=lambda level: level != results.cluster)


def _against_2sls(results: StudyResults, panel: str, column: str, models: list[str]) -> list[float | None]:
    return [
        None if model in UNCORRECTED else results.value("hausman", column, model=model, panel=panel, against="2sls")
        for model in models
    ]


def _filled(line: Row, width: int) -> Row:
    """With a blank where it has no truth."""
    return replace(line, cells=[*line.cells, *[BLANK] * (width - len(line.cells))]) if line.cells else line


def elasticities(results: StudyResults) -> PrintedTable:
    words = results.words
    models = results.distinct("elasticities")
    rows = [line for measure in MEASURES for line in _medians(results, measure, models)]
    return PrintedTable(
        [TablePanel(model_columns(models), rows)],
        f"Medians over demand rows, at observed {words.prices} and shares. The cross-price elasticity is that of a "
        f"rival’s quantity to the {words.product}’s {words.price}, in {words.markets} with at least two "
        f"{words.products}. The Lerner index is the margin over the {words.price}; above 100% it implies a negative "
        f"cost. Intervals are bootstrap percentiles, by {words.level(results.cluster)}.{largest_only(results)}",
        problems(results, "demand_fit", "these measures have no meaning"),
    )


def _medians(results: StudyResults, measure: str, models: list[str]) -> Iterator[Row]:
    heading = MEASURES[measure]
    yield Row(heading)
    overall = {
        f"All {results.words.firms}": "median",
        "95% interval, from": "lower",
        "95% interval, to": "upper",
    }
    medians = results.across("elasticities", "median", models, measure=measure, firm=None)
    style = PERCENT if measure == "lerner" else fixed(max(2, decimals_for(medians, 2)))
    for label, column in overall.items():
        yield row(
            label, results.across("elasticities", column, models, measure=measure, firm=None), style, under=heading
        )
    for firm in results.distinct("elasticities", "firm"):
        values = results.across("elasticities", "median", models, measure=measure, firm=firm)
        largest = results.largest_firms
        yield row(firm, values, style, under=heading, spaced=firm == largest[0], printed=firm in largest)


def average_costs(results: StudyResults) -> PrintedTable:
    words = results.words
    models = results.distinct("average_costs")
    columns = model_columns(models)
    overall = results.across("average_costs", "mean", models, firm=None)
    style = fitted(overall)
    if "mean_marginal_cost" in results.truth:
        columns.append(_TRUTH)
        overall.append(results.truth["mean_marginal_cost"])
    rows = [row(f"All {words.firms}", overall, style)]
    largest = results.largest_firms
    for firm in results.distinct("average_costs", "firm"):
        means = results.across("average_costs", "mean", models, firm=firm)
        rows.append(row(firm, means, style, spaced=firm == largest[0], printed=firm in largest))
    unit = f", in {words.currency}" if words.currency else ""
    return PrintedTable(
        [TablePanel(columns, [_filled(line, len(columns)) for line in rows])],
        f"The {words.price} less the Bertrand margin{unit}, averaged over demand rows. Rows whose implied cost is "
        f"negative are included.{largest_only(results)}",
        problems(results, "demand_fit", "no cost is implied"),
    )
