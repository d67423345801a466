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
        ([] if comparison.comparable else [comparison.verdict])
        + ["Our specification is not the published one."] * bool(results.changed.keys() - {"costs"}),
    )


def truth(results: Results) -> Table:
    models = ["2sls", results.preferred, "pooled"]
    columns = [
        Column(title, model_name(model), f"{model_name(model)}, {key}")
        for model in models
        for title, key in (("Est.", "Est."), ("S.e.", "S.e."), ("Gap", "Error / s.e."))
    ]
    regression = f"Entry payoffs, from the mixture with L = {results.settings['entry']['preferred']}"
    return Table(
        [
            Panel([Column("Truth"), *columns], list(_parameters(results, models)), "Parameters"),
            _payoffs(results, "sobol", "", regression),
            _payoffs(results, "entry_costs", "potential_", "Entry payoffs, by our likelihood estimator"),
        ],
        "The truth is what the simulator used. The gap is the estimate less the truth, in standard errors by "
        f"{results.cluster}. Type probabilities are compared only if a mixture has the true number of types. Money "
        "is in hundreds of dollars a quarter; panels B and C cover different markets, so their truths differ."
        + " Our formulas are not the simulator’s, and only the terms that both have are shown."
        * bool(results.changed),
    )


def _payoffs(results: Results, key: str, prefix: str, title: str) -> Panel:
    """`prefix` marks the truths over the estimator's own markets. The scale is the same in all."""

    def true(name: str) -> float | None:
        return results.truth.get(prefix + name, results.truth.get(name) if name.startswith("sigma_eta") else None)

    rows = [
        row(
            line["airline"],
            [value for name in PAYOFFS for value in (true(f"{name}_{line['airline']}"), line[name])],
            [_PAYOFF_STYLES.get(name, COUNT) for name in PAYOFFS for _ in range(2)],
        )
        for line in results[key].to_dict("records")
    ]
    return Panel([Column(side, name) for name in PAYOFFS.values() for side in ("Truth", "Est.")], rows, title)


def _parameters(results: Results, models: list[str]) -> Iterator[Row]:
    styles = [ESTIMATE, *[ESTIMATE, ERROR, fixed(1)] * len(models)]

    def beside(true: float, key: str, **where: object) -> list[float | None]:
        estimate, error = (results.value(key, column, **where) for column in ("estimate", "std_error"))
        return [estimate, error, (estimate - true) / error if error else None]

    for heading, key, prefix in (("Demand", "demand", ""), ("Marginal cost", "costs", "cost_")):
        if terms := [term for term in results.distinct(key, "term") if prefix + term in results.truth]:
            yield Row(heading)
        for term in terms:
            true = results.truth[prefix + term]
            values = [value for model in models for value in beside(true, key, model=model, term=term)]
            yield row(TERMS.get(term, term), [true, *values], styles, under=heading)
    weights = sorted((value for term, value in results.truth.items() if term.startswith("type_prob")), reverse=True)
    yield Row("Type probabilities")
    for kind, true in enumerate(weights, start=1):
        found: list[float | None] = []
        for model in models:
            where = {"model": model, "term": "type_probability"}
            matched = len(results.rows("entry_estimates", **where)) == len(weights)
            found += beside(true, "entry_estimates", **where, type=kind) if matched else [None] * 3
        yield row(f"Type {kind}", [true, *found], styles, under="Type probabilities")
