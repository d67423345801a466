"""The estimators against the entries and exits of the panel."""

from latent_entry.report.backtests import BENCHMARKS, KINDS, shown_models
from latent_entry.report.formats import capital, count, number, plural
from latent_entry.report.labels import model_name
from latent_entry.report.layout import COUNT, ERROR, ESTIMATE, Column, PrintedTable, Row, TablePanel, fixed, row
from latent_entry.report.results import StudyResults

_SCORES = {"predicted": "Mean", "skill": "Skill", "slope": "Slope", "correlation": "Corr."}
_STYLES = [ESTIMATE, fixed(2), fixed(2), fixed(2)]


def backtest(results: StudyResults) -> PrintedTable:
    words = results.words
    facts = results["backtest_notes"]
    if results["backtest"].empty:
        return PrintedTable(
            [TablePanel([Column("Events")], [row("Entries and exits", [0], COUNT)])], "", facts["notes"]
        )
    kinds = [kind for kind in KINDS if facts[KINDS[kind]]]
    columns = [Column(title, f"After an {kind}") for kind in kinds for title in _SCORES.values()]
    subjects = {"price": words.prices, "quantity": words.quantity}
    panels = [
        TablePanel(columns, _rows(results, results.measure(measure), kinds), f"Change in log {subject}")
        for measure, subject in subjects.items()
    ]
    events = " and ".join(plural(facts[KINDS[kind]], kind, KINDS[kind]) for kind in kinds)
    nesting = f" and a nesting parameter of {facts['round_nesting']:g}" if facts["round_nesting"] else ""
    return PrintedTable(
        panels,
        f"The backtest is our addition. It covers {events}. Changes are those of the {words.firms} that stay, net of "
        f"the change where none came or went. Skill is one less the ratio of squared errors to squared outcomes: 1 is "
        "perfect, and below 0 it is better to predict no change. The slope is that of outcomes on predictions, and is "
        "1 if they have the right size. The round parameters were not estimated: they are a price coefficient of "
        f"{number(facts['round_price'], max(1, _decimals(facts['round_price'])))}{nesting}. The rule of thumb is the "
        "mean outcome of the events that were over by then.",
        _gaps(results, kinds),
    )


def _rows(results: StudyResults, measure: str, kinds: list[str]) -> list[Row]:
    def cells(model: str, *columns: str | None) -> list[float | None]:
        where = {"model": model, "measure": measure}
        return [
            None if column is None else results.value("backtest", column, kind=kind, **where)
            for kind in kinds
            for column in columns
        ]

    everywhere = next(reversed(BENCHMARKS))  # The rule of thumb has a prediction for every event.
    rows = [
        row("Observed", cells(everywhere, "observed", None, None, None), ESTIMATE),
        row("s.e.", cells(everywhere, "observed_std_error", None, None, None), ERROR, under="Observed"),
    ]
    styles = _STYLES * len(kinds)
    shown = shown_models(results)
    for model in results.distinct("backtest"):
        if model not in BENCHMARKS:
            options = {"model": model, "printed": model in shown, "spaced": model == shown[0]}
            rows.append(row(model_name(model), cells(model, *_SCORES), styles, **options))
    for place, (model, name) in enumerate(BENCHMARKS.items()):
        rows.append(row(capital(name), cells(model, *_SCORES), styles, spaced=place == 0))
    return rows


def _gaps(results: StudyResults, kinds: list[str]) -> list[str]:
    """For each printed estimator that is not scored on every event."""
    total = sum(results["backtest_notes"][KINDS[kind]] for kind in kinds)
    sentences = []
    for model in shown_models(results):
        scored = results.rows("backtest", model=model, measure=results.measure("price"))["events"].sum()
        if scored == 0:
            sentences.append(f"{model_name(model)} gives no equilibrium prices, and so no predictions.")
        elif scored < total:
            sentences.append(f"{model_name(model)} predicts positive prices in only {count(scored)} of the events.")
    return sentences


def _decimals(value: float) -> int:
    return len(f"{value:f}".rstrip("0").partition(".")[2])
