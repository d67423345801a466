"""The Monte Carlo study."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from latent_entry.report.formats import capital, known, percent, plural, series
from latent_entry.report.labels import PAYOFFS, case_name, family, model_name
from latent_entry.report.layout import (
    COUNT,
    ERROR,
    ESTIMATE,
    Column,
    PrintedTable,
    Row,
    TablePanel,
    fixed,
    row,
    with_errors,
)
from latent_entry.report.results import StudyResults
from latent_entry.report.tables.common import NESTING, term_label
from latent_entry.report.words import Words

DESIGNS = {
    "none": "No selection",
    "finite": "Finite latent types",
    "normal": "Normal demand shocks known at entry",
    "example2": "Propensity score not sufficient",
    "slopes": "Types that differ in slopes",
    "persistent": "Shocks that persist over time",
    "textbook": "Heckman’s own model",
    "supermarkets": "Supermarkets, small sample",
    "market_factor": "A normal demand shock of the market",
    "firm_shocks": "A demand shock of each firm",
    "decoy": "Firms’ own shocks, and a market shock to fixed costs",
    "uneven_types": "Types that move firms unevenly, small sample",
    "full_information": "Complete information",
    "costly_quality": "Demand shocks that raise marginal cost",
    "rare_boom": "Three skewed types",
    "merger": "Finite latent types, for entry costs and the merger",
}
_ERRORS = "Monte Carlo standard errors are in parentheses."
_RULES = {"paper": "Three-part rule", "bic": "First-step BIC", "pooled": "Pooled, held out"}
_METHODS = {
    "likelihood": "Our likelihood, at the true L",
    "regression": "The authors’ regression",
}
_COSTS = {
    "mean_marginal_cost": "Mean marginal cost",
    "cost_distance": "Cost: distance",
    "cost_distance_sq": "Cost: distance squared",
}


def montecarlo_overall(results: StudyResults) -> PrintedTable:
    columns = {
        "coverage": (Column("Mean", "Coverage"), ESTIMATE),
        "coverage_se": (Column("S.e.", "Coverage"), ERROR),
        "lowest_coverage": (Column("Lowest", "Coverage"), ESTIMATE),
        "relative_rmse": (Column("Geometric mean", "Relative RMSE"), fixed(2)),
        "highest_relative_rmse": (Column("Highest", "Relative RMSE"), fixed(2)),
    }
    styles = [style for _, style in columns.values()]
    rows = [
        row(model_name(line["model"]), [line[key] for key in columns], styles, model=line["model"])
        for line in results.records("montecarlo_overall")
    ]
    return PrintedTable(
        [TablePanel([column for column, _ in columns.values()], rows)],
        f"Over {plural(results.value('montecarlo_overall', 'designs'), 'design')}. Coverage is the share of 95% "
        "intervals that contain the true price coefficient. Relative RMSE divides an estimator’s root mean squared "
        "error in a design by the lowest there of 2SLS, Heckman’s correction, the authors’ mixture with two types, and "
        f"their controls on a pooled first step. {_ERRORS}",
    )


def montecarlo_estimators(results: StudyResults) -> PrintedTable:
    measures = {"bias": "Bias", "rmse": "RMSE", "coverage": "Coverage", "hausman_rejection": "Hausman"}
    rows = []
    for design, lines in results.rows("montecarlo_estimators", term="price").groupby("design", sort=False):
        name = DESIGNS.get(design, design)
        first = lines.iloc[0]
        rows.append(
            Row(f"{name} (true α = {ESTIMATE(first['truth']).text}, {plural(first['replications'], 'sample')})")
        )
        for line in lines.to_dict("records"):
            values = [line[key + suffix] for key in measures for suffix in ("", "_se")]
            if line["model"] in ("ols", "2sls"):
                values[-2:] = None, None
            styles = [ESTIMATE, ERROR] * len(measures) + [COUNT]
            model = line["model"]
            rows.append(row(model_name(model), [*values, line["failures"]], styles, under=name, model=family(model)))
    return PrintedTable(
        [TablePanel([*with_errors(*measures.values()), Column("Failed")], rows)],
        "Coverage is the share of 95% intervals that contain the truth. Hausman is the share of samples in which "
        "the test against 2SLS on the price and any nesting coefficient rejects at 5%: its size without "
        f"selection, its power otherwise. {_ERRORS} The last column counts the samples that failed, which the others "
        "leave out.",
    )


def montecarlo_types(results: StudyResults) -> PrintedTable:
    choices = sorted(results.distinct("montecarlo_types", "chosen"))
    rows = []
    for design, lines in results["montecarlo_types"].groupby("design", sort=False):
        name = DESIGNS.get(design, design)
        true = lines["true_types"].iloc[0]
        rows.append(Row(f"{name} (true L = {true:.0f})" if true >= 1 else name))
        for rule, shares in lines.groupby("rule", sort=False):
            values = shares.set_index("chosen")[["share", "share_se"]].reindex(choices, fill_value=0).to_numpy().ravel()
            rows.append(row(_RULES.get(rule, rule), values, [ESTIMATE, ERROR] * len(choices), under=name))
    return PrintedTable(
        [TablePanel(with_errors(*(f"L = {types:.0f}" for types in choices)), rows)],
        f"The share of samples in which each rule chooses each number of types; L = 1 is no mixture. {_ERRORS}",
    )


def montecarlo_supply(results: StudyResults) -> PrintedTable:
    lines = {line["term"]: line for line in results["montecarlo_supply"].to_dict("records")}
    rows = [_accuracy(label, lines[term]) for term, label in _COSTS.items() if term in lines]
    for payoff, heading in PAYOFFS.items():
        terms = [term for term in lines if term.startswith(payoff)]
        if terms:
            rows.append(Row(heading))
            rows += [_accuracy(f"Firm {term.removeprefix(payoff + '_')}", lines[term], heading) for term in terms]
    return PrintedTable(
        [TablePanel(_accuracy_columns(), rows)],
        "The design with finite latent types, estimated by the authors’ mixture with the true number of types. "
        f"Money is in hundreds of dollars. {_ERRORS} Failed samples are left out.",
    )


def montecarlo_entry_costs(results: StudyResults) -> PrintedTable:
    shares = {"within_target": "Close", "coverage": "Coverage"}
    panels = []
    for method, title in _METHODS.items():
        rows = []
        for measure, lines in results.rows("montecarlo_entry_costs", method=method).groupby("measure", sort=False):
            rows.append(Row(PAYOFFS[measure]))
            for line in lines.to_dict("records"):
                line |= {"coverage": None} if method == "regression" else {}
                rows.append(_accuracy(f"Firm {line['firm']}", line, PAYOFFS[measure], shares))
        panels.append(TablePanel(_accuracy_columns(shares.values()), rows, title))
    return PrintedTable(
        panels,
        "The design with finite latent types. Close is the share of samples within 15% of the truth, or within 0.10 "
        f"for the unobservables’ share. Coverage is that of the bootstrap’s intervals. {_ERRORS} Failed samples are "
        "left out.",
    )


def montecarlo_merger(results: StudyResults) -> PrintedTable:
    shares = {"closer": "Closer", "coverage": "Coverage"}
    rows = []
    for (markets, measure), lines in results["montecarlo_merger"].groupby(["markets", "measure"], sort=False):
        heading = f"{_effect(measure)}, {markets} markets"
        rows.append(Row(heading))
        for line in lines.to_dict("records"):
            line |= {key: None for key in shares if not known(line[key])}
            rows.append(_accuracy(case_name(line["model"], line["entry"]), line, heading, shares))
    levels = series(percent(level, 0) for level in results.distinct("montecarlo_merger", "level"))
    return PrintedTable(
        [TablePanel(_accuracy_columns(shares.values()), rows)],
        "Proportional changes when two firms of the design with finite latent types merge and keep both brands. "
        "The truth has free entry. Closer is the share of samples in which a prediction is nearer the truth than that "
        f"of 2SLS with entry fixed. Coverage is that of {levels or 'the'} intervals. {_ERRORS} Failed samples are left "
        "out.",
    )


def _effect(measure: str) -> str:
    """The Monte Carlo's own industry names the change in prices, as it does that in quantity."""
    return "Consumer surplus" if measure == "consumer_surplus_share" else capital(measure)


def _accuracy(label: str, line: Mapping[str, Any], under: str = "", shares: Collection[str] = ()) -> Row:
    decimals = 0 if abs(line["truth"]) >= 100 else 3
    keys = ["truth", "mean", "bias", "bias_se", "rmse", *shares, "replications", "failures"]
    styles = [*[fixed(decimals)] * 3, fixed(decimals, "()"), fixed(decimals), *[fixed(2)] * len(shares), COUNT, COUNT]
    return row(label, [line[key] for key in keys], styles, under=under)


def _accuracy_columns(shares: Iterable[str] = ()) -> list[Column]:
    return [Column(title) for title in ("Truth", "Mean", "Bias", "S.e. of bias", "RMSE", *shares, "Samples", "Failed")]


def montecarlo_bootstrap(results: StudyResults) -> PrintedTable:
    keys = ("linearised", "refitted", "sampling_sd", "replications")
    rows = []
    for (design, term), lines in results["montecarlo_bootstrap"].groupby(["design", "term"], sort=False):
        if term in ("price", NESTING):
            name = f"{DESIGNS.get(design, design)}: {term_label(Words(), term)}"
            rows.append(Row(name))
            for line in lines.to_dict("records"):
                values = [line[key] for key in keys]
                rows.append(row(model_name(line["model"]), values, [fixed(4)] * 3 + [COUNT], under=name))
    errors = [Column(title, "Mean standard error") for title in ("Linearised", "Refitted")]
    return PrintedTable(
        [TablePanel([*errors, Column("Sampling s.d."), Column("Samples")], rows)],
        "The linearised bootstrap moves the first step by one scoring step; the other refits it in every draw. The "
        "last column counts the samples in which both ran. Both aim at the standard deviation of the estimate, "
        "which is taken over all samples.",
        [] if rows else ["No sample ran the bootstrap that refits the first step."],
    )
