"""The first step."""

from dataclasses import replace

from latent_entry.report.formats import scientific, series
from latent_entry.report.labels import ENTRY_TERMS, model_name, short_name
from latent_entry.report.layout import (
    COUNT,
    PERCENT,
    YES_NO,
    Column,
    Panel,
    Row,
    Table,
    fixed,
    row,
    styled,
    with_errors,
)
from latent_entry.report.results import Results
from latent_entry.report.tables.common import own_formulas

_ACROSS = 5  # terms in a panel


def entry_model(results: Results) -> Table:
    terms = results.distinct("entry_estimates", "term")
    usual = list(ENTRY_TERMS)
    terms.sort(key=lambda term: usual.index(term) if term in usual else len(usual))
    panels = [
        _estimates(
            results,
            terms[first : first + _ACROSS],
            "Further elasticities of entry" if first else "Type probabilities and elasticities of entry",
        )
        for first in range(0, len(terms), _ACROSS)
    ]
    fit = {
        "markets": Column("Markets"),
        "parameters": Column("Parameters"),
        "log_likelihood": Column("Log-likelihood"),
        "objective": Column("Objective"),
        "bic": Column("BIC"),
    }
    fits = [
        row(model_name(line["model"]), [line[key] for key in fit], [COUNT, COUNT, fixed(1), fixed(1), fixed(1)])
        for line in results["entry_fit"].to_dict("records")
    ]
    return Table(
        [*panels, Panel(list(fit.values()), fits, "Fit")],
        "Elasticities of the probability of entry are means over potential entrants, and one to the rivals’ variable "
        f"is also a mean over rivals. Errors are delta-method sandwich errors, clustered by {results.cluster}, "
        "and hold at the reported optimum only. Types are numbered by falling probability. The objective is minus "
        f"the log-likelihood plus the penalty: a ridge of {results.settings['entry']['ridge']:g}, or the pooled "
        "mixture’s own. BIC uses the unpenalised likelihood and counts parameters by rank, so it overcharges the "
        "pooled mixture, whose parameters are tied together." + own_formulas(results, "entry"),
        _warnings(results) + _unidentified(results),
    )


def _estimates(results: Results, terms: list[str], title: str) -> Panel:
    rows = []
    for model, estimates in results["entry_estimates"].groupby("model", sort=False):
        name = model_name(model)
        if model != "probit":
            rows.append(Row(name))
        for kind, found in estimates.groupby("type"):
            values = list(found.set_index("term").reindex(terms)[["estimate", "std_error"]].to_numpy().ravel())
            styles = [fixed(2), fixed(2, "()")] * len(terms)
            if model != "probit":
                rows.append(row(f"Type {kind}", values, styles, under=name))
            else:
                rows.append(row(name, [None, None, *values[2:]] if terms[0] == "type_probability" else values, styles))
    flagged = results.distinct("entry_estimates", "term", identified=False)
    columns = [
        replace(column, group=column.group + "†" * (term in flagged), key=column.name)
        for term in terms
        for column in with_errors(ENTRY_TERMS.get(term, term))
    ]
    return Panel(columns, rows, title)


def _unidentified(results: Results) -> list[str]:
    flagged = [ENTRY_TERMS.get(term, term) for term in results.distinct("entry_estimates", "term", identified=False)]
    verdict = "not identified, because the fixed effects absorb the variable. Do not interpret these elasticities"
    return [f"† {series(flagged)}: {verdict}."] if flagged else []


def entry_diagnostics(results: Results) -> Table:
    fit = results["entry_fit"]
    blocks = {
        "Convergence": [
            ("Converged", "converged", YES_NO),
            ("Largest gradient element", "largest_gradient", styled(scientific)),
        ],
        "Separation": [
            ("Indicators that predict perfectly", "perfect_predictors", COUNT),
            ("Largest coefficient", "largest_coefficient", fixed(1)),
            ("Fitted probabilities at 0 or 1", "certain_share", PERCENT),
        ],
        "Information matrix": [("Coefficients", "coefficients", COUNT), ("Rank", "information_rank", COUNT)],
        "Search": [
            ("Completed descents", "descents", COUNT),
            ("Distinct optima", "distinct_optima", COUNT),
            ("Descents that reached the best", "best_hits", COUNT),
        ],
    }
    rows = []
    for heading, lines in blocks.items():
        rows += [Row(heading), *(row(label, fit[key], style, under=heading) for label, key, style in lines)]
    dropped = results["sieve"]["dropped"]
    return Table(
        [Panel([Column(short_name(model), key=model) for model in fit["model"]], rows)],
        "An indicator predicts perfectly if all potential entrants under it enter, or none does. A probability "
        "counts as 0 or 1 within 10⁻⁸. The largest coefficient is in absolute value, on regressors within [−1, 1]. "
        "The rank is that of the information matrix, before the penalty’s curvature is added. "
        + (f"Dropped as constant: {series(dropped)}." if dropped else "No regressor was dropped as constant."),
        _warnings(results),
    )


def _warnings(results: Results) -> list[str]:
    def named(models: list[str]) -> str:
        return "All models" if len(models) == len(results["entry_fit"]) else series(map(model_name, models))

    found = []
    if separated := results.distinct("entry_fit", separated=True):
        found.append(
            f"{named(separated)}: the data are separated, so the maximum-likelihood estimate "
            "does not exist and these numbers only show where the optimiser stopped."
        )
    if stopped := results.distinct("entry_fit", converged=False):
        found.append(f"{named(stopped)}: the optimiser did not converge.")
    return found
