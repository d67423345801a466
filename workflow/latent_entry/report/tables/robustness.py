"""The study's variants."""

from collections.abc import Iterator

from latent_entry.report.formats import series, with_minus
from latent_entry.report.labels import MEASURES, is_mixture
from latent_entry.report.layout import ESTIMATE, PrintedTable, Row, TablePanel, estimate_styles, fixed, row
from latent_entry.report.results import StudyResults
from latent_entry.report.tables.common import NESTING, model_columns, term_label


def robustness(results: StudyResults) -> PrintedTable:
    # Of the authors' mixtures, a variant fits the preferred one only.
    models = [
        model
        for model in results.distinct("robustness")
        if model == results.preferred or not (model == "ols" or is_mixture(model))
    ]
    rows = [line for variant in results.distinct("robustness", "variant") for line in _block(results, variant, models)]
    stopped = results.distinct("robustness", "label", converged=False)
    return PrintedTable(
        [TablePanel(model_columns(models), rows)],
        "Each block changes the baseline as its heading says, and estimates again every stage that the change "
        "affects. Elasticities are medians over demand rows. Where the first step changes, a mixture is searched "
        "anew, so a difference in its column may also come from another local optimum. The ridge has no part in our "
        "estimator, which chooses its own penalties.",
        [f"{series(stopped)}: a mixture did not converge."] if stopped else [],
    )


def _block(results: StudyResults, variant: str, models: list[str]) -> Iterator[Row]:
    words = results.words
    label = results.value("robustness", "label", variant=variant)
    if "calibrated_to" in results["robustness"]:
        facts = results.distinct("robustness", "calibrated_to", variant=variant)
        label = ", calibrated to ".join([label, *map(with_minus, facts)])
    price_term = results.price_term("robustness", variant=variant)

    def values(column: str, term: str = price_term) -> list[float]:
        return results.across("robustness", column, models, variant=variant, term=term)

    estimate_style, error_style = estimate_styles(values("estimate"))
    yield Row(label)
    yield row(term_label(words, price_term, price_term), values("estimate"), estimate_style, under=label)
    for level in results.levels:
        yield row(f"s.e. by {words.level(level)}", values(f"std_error_{level}"), error_style, under=label)
    if NESTING in results.distinct("robustness", "term", variant=variant):
        yield row(term_label(words, NESTING), values("estimate", NESTING), ESTIMATE, under=label)
    yield row(MEASURES["own_elasticity"], values("own_elasticity"), fixed(2), under=label)
