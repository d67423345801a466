"""The first step."""

from latent_entry.report.formats import capital, scientific, series
from latent_entry.report.labels import model_name, short_name
from latent_entry.report.layout import (
    COUNT,
    PERCENT,
    YES_NO,
    Column,
    PrintedTable,
    Row,
    TablePanel,
    fixed,
    row,
    styled,
)
from latent_entry.report.results import StudyResults
from latent_entry.report.tables.common import own_formulas

_ACROSS = 5  # terms in a panel
_PROBABILITY = "type_probability"
_FIT = {
    "markets": ("Markets", COUNT),
    "parameters": ("Parameters", COUNT),
    "log_likelihood": ("Log-likelihood", fixed(1)),
    "objective": ("Objective", fixed(1)),
    "bic": ("BIC", fixed(1)),
}
_DIAGNOSTICS = {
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


def entry_model(results: StudyResults) -> PrintedTable:
    words = results.words
    terms = results.distinct("entry_estimates", "term")
    # The labelled terms come first, in the order of their labels.
    order = [_PROBABILITY, *words.terms]
    terms.sort(key=lambda term: order.index(term) if term in order else len(order))
    panels = []
    for first in range(0, len(terms), _ACROSS):
        title = "Further elasticities of entry" if first else "Type probabilities and elasticities of entry"
        if terms == [_PROBABILITY]:
            title = "Type probabilities"
        panels.append(_estimates(results, terms[first : first + _ACROSS], title))
    styles = [style for _, style in _FIT.values()]
    fits = [
        row(model_name(line["model"]), [line[key] for key in _FIT], styles, model=line["model"])
        for line in results.records("entry_fit")
    ]
    columns = [Column(capital(words.markets) if key == "markets" else title) for key, (title, _) in _FIT.items()]
    panels.append(TablePanel(columns, fits, "Fit"))
    on_elasticities = (
        "Elasticities of the probability of entry are means over potential entrants, and one to a rival’s variable "
        "is also a mean over rivals. "
    )
    return PrintedTable(
        panels,
        ("" if terms == [_PROBABILITY] else on_elasticities) + "Errors are delta-method sandwich errors, clustered by "
        f"{words.level(results.cluster)}, and hold at the reported optimum only. Types are numbered by falling "
        "probability. The objective is minus the log-likelihood plus the model’s penalty. BIC uses the unpenalised "
        "likelihood and counts parameters by rank, so it overcharges a model whose penalty ties them together."
        + own_formulas(results, "entry"),
        _warnings(results) + _unidentified(results),
    )


def _estimates(results: StudyResults, terms: list[str], title: str) -> TablePanel:
    styles = [fixed(2), fixed(2, "()")] * len(terms)
    rows = []
    for model, estimates in results["entry_estimates"].groupby("model", sort=False):
        name = model_name(model)
        if model != "probit":
            rows.append(Row(name, model=model))
        for kind, of_type in estimates.groupby("type"):
            values = list(of_type.set_index("term").reindex(terms)[["estimate", "std_error"]].to_numpy().ravel())
            if model != "probit":
                rows.append(row(f"Type {kind}", values, styles, under=name, model=model))
                continue
            if terms[0] == _PROBABILITY:
                values[:2] = [None, None]
            rows.append(row(name, values, styles, model=model))
    flagged = results.distinct("entry_estimates", "term", identified=False)
    columns = []
    for term in terms:
        label = capital(results.words.term(term))
        stable = label if term in (_PROBABILITY, *results.words.terms) else term
        group = f"{label}†" if term in flagged else label
        columns += [Column(part, group, f"{stable}, {part}") for part in ("Est.", "S.e.")]
    return TablePanel(columns, rows, title)


def _unidentified(results: StudyResults) -> list[str]:
    flagged = [results.words.term(term) for term in results.distinct("entry_estimates", "term", identified=False)]
    verdict = "not identified, because the fixed effects absorb the variable. Do not interpret these elasticities"
    return [f"† {capital(series(flagged))}: {verdict}."] if flagged else []


def entry_diagnostics(results: StudyResults) -> PrintedTable:
    fit = results["entry_fit"]
    rows = []
    for heading, lines in _DIAGNOSTICS.items():
        rows.append(Row(heading))
        rows += [row(label, fit[key], style, under=heading) for label, key, style in lines]
    dropped = [results.words.term(term) for term in results["sieve"]["dropped"]]
    return PrintedTable(
        [TablePanel([Column(short_name(model), key=model, model=model) for model in fit["model"]], rows)],
        "An indicator predicts perfectly if all potential entrants under it enter, or none does. A probability "
        "counts as 0 or 1 within 10⁻⁸. The largest coefficient is in absolute value, on rescaled regressors. "
        "The rank is that of the information matrix, before the penalty’s curvature is added. "
        + (f"Dropped as constant: {series(dropped)}." if dropped else "No regressor was dropped as constant."),
        _warnings(results),
    )


def _warnings(results: StudyResults) -> list[str]:
    def named(models: list[str]) -> str:
        return "All models" if models == results.printed("entry_fit") else series(map(model_name, models))

    warnings = []
    separated = results.printed("entry_fit", separated=True)
    if separated:
        warnings.append(
            f"{named(separated)}: the data are separated, so the maximum-likelihood estimate "
            "does not exist and these numbers only show where the optimiser stopped."
        )
    stopped = results.printed("entry_fit", converged=False)
    if stopped:
        warnings.append(f"{named(stopped)}: the optimiser did not converge.")
    return warnings
