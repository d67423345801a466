"""The study's variants."""

from latent_entry.report.formats import series
from latent_entry.report.labels import MEASURES, TERMS
from latent_entry.report.layout import ERROR, ESTIMATE, Panel, Row, Table, fixed, row
from latent_entry.report.results import Results
from latent_entry.report.tables.common import CLUSTERS, model_columns


def robustness(results: Results) -> Table:
    models = ["2sls", "heckman", "semiparametric", *results.shown("2sls", "robustness")[1:]]
    rows, stopped = [], []
    for variant in results.distinct("robustness", "variant"):
        label = results.value("robustness", "label", variant=variant)
        prices = {"variant": variant, "term": "price"}
        rows += [
            Row(label),
            row(TERMS["price"], results.across("robustness", "estimate", models, **prices), ESTIMATE, under=label),
        ]
        for level in CLUSTERS:
            errors = results.across("robustness", f"std_error_{level}", models, **prices)
            rows.append(row(f"s.e. by {level}", errors, ERROR, under=label))
        nesting = results.across("robustness", "estimate", models, variant=variant, term="within_share")
        medians = results.across("robustness", "own_elasticity", models, **prices)
        rows.append(row(TERMS["within_share"], nesting, ESTIMATE, under=label))
        rows.append(row(MEASURES["own_elasticity"], medians, fixed(2), under=label))
        if len(results.rows("robustness", variant=variant, converged=False)):
            stopped.append(label)
    return Table(
        [Panel(model_columns(models), rows)],
        "Each block changes the baseline as its heading says, and estimates again every stage that the change "
        "affects. Elasticities are medians over demand rows. Where the first step changes, the authors’ mixture is "
        "searched anew, so a difference in its column may also come from another local optimum, and the pooled mixture "
        "is chosen anew. The ridge has no part in the latter.",
        [f"{series(stopped)}: a mixture did not converge."] if stopped else [],
    )
