"""What the tables with a column for each estimator share."""

from collections.abc import Sequence

from latent_entry.report.formats import count, plural, series, with_minus
from latent_entry.report.labels import is_mixture, model_name, short_name
from latent_entry.report.layout import Column
from latent_entry.report.results import Results

CLUSTERS = ("market", "route")


def model_columns(models: Sequence[str]) -> list[Column]:
    def group(model: str) -> str:
        if model in ("ols", "2sls"):
            return "No correction"
        if model == "pooled":
            return "Ours"
        return "Mixture" if is_mixture(model) else "Probit first step"

    return [Column(short_name(model), group(model), model) for model in models]


def problems(results: Results, key: str, consequence: str, subject: str = "model") -> list[str]:
    """A sentence for each distinct entry of a result table's `problem` column."""
    sentences = []
    for problem in results.distinct(key, "problem"):
        names = results.distinct(key, subject, problem=problem)
        concerned = series(map(model_name, names) if subject == "model" else names)
        sentences.append(f"{concerned}: {with_minus(problem)}, so {consequence}.")
    return sentences


def own_formulas(results: Results, *keys: str) -> str:
    """For a table's notes: those of these formulas that are not the published ones."""
    return "".join(
        f" The {key} formula is not the published one: {results.changed[key]}."
        for key in keys
        if key in results.changed
    )


def intervals(draws: int, failed: int = 0) -> str:
    if not draws:
        return "No bootstrap was run, so there are no intervals."
    lost = f", of which {count(failed)} failed" if failed else ""
    return f"The 95% intervals come from {plural(draws, 'bootstrap draw')} of both steps by route{lost}."
