"""Estimates beside the truth of a simulation."""

from collections.abc import Iterator

from latent_entry.report.labels import PAYOFFS, is_ours, model_name
from latent_entry.report.layout import COUNT, ERROR, ESTIMATE, Column, PrintedTable, Row, TablePanel, fixed, row
from latent_entry.report.results import StudyResults
from latent_entry.report.tables.common import term_label

_PAYOFF_STYLES = {"sigma_eta": fixed(1), "unobservables": fixed(2)}
_TITLES = {"Est.": "Est.", "S.e.": "S.e.", "Gap": "Error / s.e."}  # in print, and in the CSV


def truth(results: StudyResults) -> PrintedTable:
    words = results.words
    present = results.distinct("demand")
    models = [model for model in present if model in ("2sls", results.preferred) or is_ours(model)]
    columns = [
        Column(title, model_name(model), f"{model_name(model)}, {key}", model)
        for model in models
        for title, key in _TITLES.items()
    ]
    panels = [TablePanel([Column("Truth"), *columns], list(_parameters(results, models)), "Parameters")]
    if "sobol" in results:
        title = f"Entry payoffs, from the mixture with L = {results.settings['entry']['preferred']}"
        panels.append(_payoffs(results, "sobol", "", title))
    if "entry_costs" in results:
        panels.append(_payoffs(results, "entry_costs", "potential_", "Entry payoffs, by our likelihood estimator"))
    sentences = [
        "The truth is what the simulator used. The gap is the estimate less the truth, in standard errors by "
        f"{words.level(results.cluster)}. Type probabilities are compared only if a mixture has the true number of "
        "types."
    ]
    if len(panels) > 1:
        sentences.append(f"Money is in {words.profit_unit}.")
    if len(panels) > 2:
        sentences.append(f"Panels B and C cover different {words.markets}, so their truths differ.")
    if results.changed:
        sentences.append("Our formulas are not the simulator’s, and only the terms that both have are shown.")
    return PrintedTable(panels, " ".join(sentences))


def _payoffs(results: StudyResults, key: str, prefix: str, title: str) -> TablePanel:
    """`prefix` marks the truths over the estimator's own markets. The scale is the same in all."""
    firm_column = results.settings["naming"]["firm"]
    styles = [_PAYOFF_STYLES.get(name, COUNT) for name in PAYOFFS for _ in range(2)]
    rows = []
    for line in results.records(key):
        values = []
        for name in PAYOFFS:
            term = f"{name}_{line[firm_column]}"
            shared = results.truth.get(term) if name == "sigma_eta" else None
            values += [results.truth.get(prefix + term, shared), line[name]]
        rows.append(row(line["firm"], values, styles))
    return TablePanel([Column(side, name) for name in PAYOFFS.values() for side in ("Truth", "Est.")], rows, title)


def _parameters(results: StudyResults, models: list[str]) -> Iterator[Row]:
    styles = [ESTIMATE, *[ESTIMATE, ERROR, fixed(1)] * len(models)]
    for heading, key, prefix in (("Demand", "demand", ""), ("Marginal cost", "costs", "cost_")):
        terms = [term for term in results.distinct(key, "term") if prefix + term in results.truth]
        if terms:
            yield Row(heading)
        for term in terms:
            true = results.truth[prefix + term]
            values = [value for model in models for value in _beside(results, true, key, model=model, term=term)]
            yield row(term_label(results.words, term), [true, *values], styles, under=heading)
    heading = "Type probabilities"
    weights = sorted((value for term, value in results.truth.items() if term.startswith("type_prob")), reverse=True)
    matched = [
        model
        for model in models
        if len(results.records("entry_estimates", model=model, term="type_probability")) == len(weights)
    ]
    in_print = not set(matched) <= set(results.hidden(models))
    yield Row(heading, printed=in_print)
    for kind, true in enumerate(weights, start=1):
        values = []
        for model in models:
            where = {"model": model, "term": "type_probability", "type": kind}
            values += _beside(results, true, "entry_estimates", **where) if model in matched else [None] * 3
        yield row(f"Type {kind}", [true, *values], styles, under=heading, printed=in_print)


def _beside(results: StudyResults, true: float, key: str, **where: object) -> list[float | None]:
    estimate = results.value(key, "estimate", **where)
    error = results.value(key, "std_error", **where)
    return [estimate, error, (estimate - true) / error if error else None]
