"""Our estimates beside others' numbers: the truth of a simulation, and the published study."""

import math
from collections.abc import Iterator

from latent_entry.report.comparison import BEFORE_EXCLUSIONS, COUNTS, CREDIT, compare_samples
from latent_entry.report.labels import PAYOFFS, TERMS, model_name
from latent_entry.report.layout import COUNT, ERROR, ESTIMATE, Column, Panel, Row, Table, fixed, row
from latent_entry.report.results import Results

_SIDES = ("This study", "Published")
_PAYOFF_STYLES = {"sigma_eta": fixed(1), "unobservables": fixed(2)}


def published(results: Results) -> Table:
    # A sample stored by the first release lacks the counts before exclusions.
    sample = {key: results["sample"].get(BEFORE_EXCLUSIONS.get(key, key), math.nan) for key in COUNTS}
    counts = [
        row(label, [sample[key], results.value("published", "value", term=key)], COUNT) for key, label in COUNTS.items()
    ]
    rows = []
    for model in results.distinct("demand"):
        name, ours, theirs = model_name(model), [], []
        printed = model in results.distinct("published")
        for term in ("price", "within_share"):
            ours += [results.value("demand", key, model=model, term=term) for key in ("estimate", "std_error_market")]
            theirs += [results.value("published", key, model=model, term=term) for key in ("value", "std_error")]
        ours.append(results.value("elasticities", "median", model=model, measure="own_elasticity", airline=None))
        theirs.append(results.value("published", "value", model=model, term="own_elasticity"))
        rows.append(row(name, ours + (theirs if printed else [None] * 5), ([ESTIMATE, ERROR] * 2 + [fixed(2)]) * 2))
    titles = ("α", "S.e. of α", "σ", "S.e. of σ", "Elasticity")
    columns = [
        Column("S.e." if title.startswith("S.e.") else title, side, f"{side}, {title}")
        for side in _SIDES
        for title in titles
    ]
    comparison = compare_samples(results)
    return Table(
        [Panel([Column(side) for side in _SIDES], counts, "Samples"), Panel(columns, rows, "Demand")],
        f"Published figures are quoted from {CREDIT} and were not computed here. Airports are all those of the "
        "largest metropolitan areas, and pairs all that are served or have a history. α is the price coefficient, "
        "σ the nesting parameter, and the elasticity is the median own-price elasticity. Standard errors are by market "
        "on both sides." + (f" {comparison.verdict}" if comparison.comparable else ""),
        [] if comparison.comparable else [comparison.verdict],
    )


def truth(results: Results) -> Table:
    models = ["2sls", results.preferred]
    columns = [Column(title, model_name(model)) for model in models for title in ("Est.", "S.e.", "Error / s.e.")]
    payoffs = [
        row(
            line["airline"],
            [value for key in PAYOFFS for value in (results.truth.get(f"{key}_{line['airline']}"), line[key])],
            [_PAYOFF_STYLES.get(key, COUNT) for key in PAYOFFS for _ in range(2)],
        )
        for line in results["sobol"].to_dict("records")
    ]
    sides = [Column(side, title) for title in PAYOFFS.values() for side in ("Truth", "Est.")]
    return Table(
        [
            Panel([Column("Truth"), *columns], list(_parameters(results, models)), "Parameters"),
            Panel(sides, payoffs, f"Entry payoffs, from the mixture with L = {results.settings['entry']['preferred']}"),
        ],
        "The truth is what the simulator used. The error is the estimate less the truth, and standard errors are by "
        f"{results.cluster}. Type probabilities are compared only if the mixture has the true number of types. Money "
        "in panel B is in hundreds of dollars a quarter. One sample cannot show bias; a Monte Carlo study can.",
    )


def _parameters(results: Results, models: list[str]) -> Iterator[Row]:
    styles = [ESTIMATE, *[ESTIMATE, ERROR, fixed(1)] * len(models)]

    def beside(true: float, key: str, **where: object) -> list[float | None]:
        estimate, error = (results.value(key, column, **where) for column in ("estimate", "std_error"))
        return [estimate, error, (estimate - true) / error if error else None]

    for heading, key, prefix in (("Demand", "demand", ""), ("Marginal cost", "costs", "cost_")):
        yield Row(heading)
        for term in results.distinct(key, "term"):
            true = results.truth[prefix + term]
            values = [value for model in models for value in beside(true, key, model=model, term=term)]
            yield row(TERMS.get(term, term), [true, *values], styles, under=heading)
    weights = sorted((value for term, value in results.truth.items() if term.startswith("type_prob")), reverse=True)
    yield Row("Type probabilities")
    for kind, true in enumerate(weights, start=1):
        found = beside(true, "entry_estimates", model=results.preferred, term="type_probability", type=kind)
        if results.preferred != f"mixture{len(weights)}":
            found = [None] * 3
        yield row(f"Type {kind}", [true, None, None, None, *found], styles, under="Type probabilities")
