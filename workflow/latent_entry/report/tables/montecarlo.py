"""The Monte Carlo study."""

from latent_entry.report.formats import count
from latent_entry.report.labels import TERMS, model_name
from latent_entry.report.layout import COUNT, ERROR, ESTIMATE, Column, Panel, Row, Table, fixed, row, with_errors
from latent_entry.report.results import Results

DESIGNS = {
    "none": "No selection",
    "finite": "Finite latent types",
    "normal": "Normal demand shocks known at entry",
    "example2": "Propensity score not sufficient",
}
_ERRORS = "Monte Carlo standard errors are in parentheses."


def _words(code: str) -> str:
    return code[:1].upper() + code[1:].replace("_", " ")


def montecarlo_estimators(results: Results) -> Table:
    measures = {"bias": "Bias", "rmse": "RMSE", "coverage": "Coverage", "hausman_rejection": "Hausman"}
    rows = []
    for design, found in results.rows("montecarlo_estimators", term="price").groupby("design", sort=False):
        name, first = DESIGNS.get(design, design), found.iloc[0]
        rows.append(Row(f"{name} (true α = {ESTIMATE(first['truth']).text}, {count(first['replications'])} samples)"))
        for line in found.to_dict("records"):
            values = [line[key + suffix] for key in measures for suffix in ("", "_se")]
            if line["model"] in ("ols", "2sls"):
                values[-2:] = None, None
            styles = [ESTIMATE, ERROR] * len(measures) + [COUNT]
            rows.append(row(model_name(line["model"]), [*values, line["failures"]], styles, under=name))
    return Table(
        [Panel([*with_errors(*measures.values()), Column("Failed")], rows)],
        "Coverage is the share of 95% intervals that contain the truth. Hausman is the share of samples in which "
        f"the test against 2SLS rejects at 5%: its size without selection, its power otherwise. {_ERRORS} The last "
        "column counts the samples that gave no estimate.",
    )


def montecarlo_types(results: Results) -> Table:
    choices = sorted(results.distinct("montecarlo_types", "chosen"))
    rows = []
    for design, found in results["montecarlo_types"].groupby("design", sort=False):
        name, true = DESIGNS.get(design, design), found["true_types"].iloc[0]
        rows.append(Row(f"{name} (true L = {true:.0f})" if true >= 1 else name))
        for rule, shares in found.groupby("rule", sort=False):
            values = shares.set_index("chosen")[["share", "share_se"]].reindex(choices, fill_value=0).to_numpy().ravel()
            rows.append(row(_words(rule), values, [ESTIMATE, ERROR] * len(choices), under=name))
    return Table(
        [Panel(with_errors(*(f"L = {types:.0f}" for types in choices)), rows)],
        f"The share of samples in which each rule chooses each number of types; L = 1 is no mixture. {_ERRORS}",
    )


def montecarlo_supply(results: Results) -> Table:
    columns = {
        "truth": ("Truth", ESTIMATE),
        "mean": ("Mean", ESTIMATE),
        "bias": ("Bias", ESTIMATE),
        "bias_se": ("S.e. of bias", ERROR),
        "rmse": ("RMSE", ESTIMATE),
        "replications": ("Samples", COUNT),
        "failures": ("Failed", COUNT),
    }
    titles, styles = zip(*columns.values(), strict=True)
    lines = results["montecarlo_supply"].to_dict("records")
    rows = [row(_words(line["term"]), [line[key] for key in columns], styles) for line in lines]
    return Table(
        [Panel([Column(title) for title in titles], rows)],
        f"The design with finite latent types, estimated with the true number of types. {_ERRORS}",
    )


def montecarlo_bootstrap(results: Results) -> Table:
    keys = ("linearised", "refitted", "sampling_sd", "replications")
    rows = []
    for (design, model), found in results["montecarlo_bootstrap"].groupby(["design", "model"], sort=False):
        name = f"{DESIGNS.get(design, design)}: {model_name(model)}"
        rows.append(Row(name))
        for line in found.to_dict("records"):
            label = TERMS.get(line["term"], line["term"])
            rows.append(row(label, [line[key] for key in keys], [fixed(4)] * 3 + [COUNT], under=name))
    errors = [Column(title, "Bootstrap standard error") for title in ("Linearised", "Refitted")]
    return Table(
        [Panel([*errors, Column("Sampling s.d."), Column("Samples")], rows)],
        "The linearised bootstrap updates the first step by one scoring step; the other refits it in every draw. "
        "Both aim at the standard deviation of the estimate across samples.",
    )
