"""The demand and marginal-cost regressions, and what they imply."""

from collections.abc import Iterator

from latent_entry.report.formats import count, spelled
from latent_entry.report.labels import MEASURES, TERMS
from latent_entry.report.layout import (
    COUNT,
    ERROR,
    ESTIMATE,
    P_VALUE,
    PERCENT,
    Column,
    Panel,
    Row,
    Table,
    fixed,
    row,
)
from latent_entry.report.results import Results
from latent_entry.report.tables.common import CLUSTERS, model_columns, own_formulas, problems

_UNITS = "Prices are in hundreds of dollars and distance in thousands of miles."
_TEST = "Hausman test against 2SLS"


def demand(results: Results) -> Table:
    tests = {"price_nesting": (_TEST, "Price and nesting")}
    if len(terms := results.distinct("demand", "term")) > 2:
        tests["demand"] = (f"Conservative {_TEST}", _every(terms))
    single = results.value("entry_fit", "types", model="pooled") == 1
    return Table(
        [_regression(results, "demand", "demand_fit", tests)],
        f"The outcome is the log of the airline’s share over the outside share. {_UNITS} All columns but OLS "
        f"instrument the price and the log within-nest share. {_inference(results, 'demand')}"
        + own_formulas(results, "demand", "instruments", "entry"),
        problems(results, "demand_fit", "elasticities and costs are not reported")
        + ["The pooled mixture has one type, so it corrects nothing and equals 2SLS."] * int(single),
    )


def costs(results: Results) -> Table:
    terms = results.distinct("costs", "term")
    return Table(
        [_regression(results, "costs", "cost_fit", {"costs": (_TEST, _every(terms))} if terms else {})],
        "Least squares of the log of the marginal cost that each column’s demand estimates imply, with that "
        f"column’s selection controls, on the rows where this cost is positive. {_UNITS} "
        + _inference(results, "costs")
        + " Outcomes and samples differ across columns, so it cannot rank them."
        + own_formulas(results, "costs")
        + " It has no terms, so there is no coefficient to show." * (not terms),
        problems(results, "cost_fit", "there is no cost regression"),
    )


def _every(terms: list[str]) -> str:
    return f"{spelled(len(terms), len(terms))} coefficients".capitalize() if len(terms) > 1 else "The coefficient"


def _inference(results: Results, equation: str) -> str:
    draws = results["bootstrap"]
    failed = draws[f"failed_{equation}"].max()
    return (
        "Every column has airline-by-quarter and airport effects. Standard errors, in parentheses, come from "
        f"{count(draws['replications'].max())} bootstrap draws of markets or of whole routes"
        + (f", of which up to {count(failed)} gave no estimate" if failed else "")
        + f". The Hausman tests draw {results.cluster}s. BIC is the second-step criterion."
    )


def _regression(results: Results, key: str, fit: str, tests: dict[str, tuple[str, str]]) -> Panel:
    """`tests` has a heading and a label for each panel of hausman.csv."""
    models = results.distinct(fit)
    blank = [None] * results.simulated
    rows = []
    for term in results.distinct(key, "term"):
        label = TERMS.get(term, term)
        truth = [results.truth.get(term if key == "demand" else f"cost_{term}")] * results.simulated
        rows.append(row(label, results.across(key, "estimate", models, term=term) + truth, ESTIMATE, spaced=True))
        for level in CLUSTERS if term in ("price", "within_share") or key == "costs" else [results.cluster]:
            errors = results.across(key, f"std_error_{level}", models, term=term)
            rows.append(row(f"s.e. by {level}", errors + blank, ERROR, under=label))
    for label, column in (("Observations", "observations"), ("Selection controls", "controls"), ("BIC", "bic")):
        rows.append(row(label, results.across(fit, column, models) + blank, COUNT, spaced=column == "observations"))
    for panel, (heading, label) in tests.items():
        rows.append(Row(heading))
        for column, style in (("statistic", fixed(2)), ("p_value", P_VALUE)):
            found = results.across("hausman", column, models, panel=panel, against="2sls")
            values = [None if model in ("ols", "2sls") else value for model, value in zip(models, found, strict=True)]
            name, under = (label, "") if column == "statistic" else ("p-value", label)
            rows.append(row(name, values + blank, style, under=under))
    return Panel(model_columns(models) + [Column("Truth", key="truth")] * results.simulated, rows)


def elasticities(results: Results) -> Table:
    models = results.distinct("elasticities")
    return Table(
        [Panel(model_columns(models), [line for measure in MEASURES for line in _medians(results, measure, models)])],
        "Medians over demand rows, at observed prices and shares. The cross-price elasticity is that of a rival’s "
        "share to the airline’s price, in markets with at least two airlines. The Lerner index is the margin over "
        f"the price; above 100% it implies a negative cost. Intervals are bootstrap percentiles, by {results.cluster}.",
        problems(results, "demand_fit", "these measures have no meaning"),
    )


def _medians(results: Results, measure: str, models: list[str]) -> Iterator[Row]:
    heading, style = MEASURES[measure], PERCENT if measure == "lerner" else fixed(2)
    yield Row(heading)
    lines = [
        ("All airlines", "median", None),
        ("95% interval, from", "lower", None),
        ("95% interval, to", "upper", None),
    ]
    lines += [(airline, "median", airline) for airline in results.distinct("elasticities", "airline")]
    for place, (label, column, airline) in enumerate(lines):
        values = results.across("elasticities", column, models, measure=measure, airline=airline)
        yield row(label, values, style, under=heading, spaced=place == 3)


def average_costs(results: Results) -> Table:
    models = results.distinct("average_costs")
    truth = [results.truth["mean_marginal_cost"]] if "mean_marginal_cost" in results.truth else []
    rows = [row("All airlines", results.across("average_costs", "mean", models, airline=None) + truth, ESTIMATE)]
    for place, airline in enumerate(results.distinct("average_costs", "airline")):
        means = results.across("average_costs", "mean", models, airline=airline)
        rows.append(row(airline, means + [None] * len(truth), ESTIMATE, spaced=place == 0))
    return Table(
        [Panel(model_columns(models) + [Column("Truth", key="truth")] * len(truth), rows)],
        "Hundreds of dollars a passenger: the price less the Bertrand margin, averaged over demand rows. Rows whose "
        "implied cost is negative are included.",
        problems(results, "demand_fit", "no cost is implied"),
    )
