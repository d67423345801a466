"""What several tables share."""

from collections.abc import Sequence

from latent_entry.report.formats import capital, count, plural, series, spelled
from latent_entry.report.labels import UNCORRECTED, is_mixture, is_ours, model_name, short_name
from latent_entry.report.layout import Column
from latent_entry.report.results import StudyResults
from latent_entry.report.words import Words

NESTING = "within_share"


def model_columns(models: Sequence[str]) -> list[Column]:
    return [Column(short_name(model), _family(model), model, model) for model in models]


def _family(model: str) -> str:
    if model in UNCORRECTED:
        return "No correction"
    if is_ours(model):
        return "Ours"
    return "Mixture" if is_mixture(model) else "Probit first step"


def term_label(words: Words, term: str, price_term: str = "price") -> str:
    """For the head of a row."""
    if term == NESTING:
        return "Nesting (σ)"
    label = capital(words.term(term))
    return f"{label} (α)" if term == price_term else label


def problems(results: StudyResults, key: str, consequence: str, subject: str = "model") -> list[str]:
    """A sentence for each distinct entry of a result table's `problem` column."""
    sentences = []
    for problem in results.distinct(key, "problem"):
        if subject == "model":
            names = [model_name(model) for model in results.printed(key, problem=problem)]
        else:
            names = results.distinct(key, subject, problem=problem)
        if len(names) == len(results[key]) > 2:
            names = ["All"]
        if names:
            sentences.append(f"{series(names)}: {results.words.plain(problem)}, so {consequence}.")
    return sentences


def own_formulas(results: StudyResults, *keys: str) -> str:
    """For a table's notes: those of these formulas that are not the published ones."""
    return "".join(
        f" The {key} formula is not the published one: {results.changed[key]}."
        for key in keys
        if key in results.changed
    )


def largest_only(results: StudyResults) -> str:
    """For a table's notes, if it does not print every firm."""
    printed = len(results.largest_firms)
    firms = len(results["entry_frequency"])
    if printed == firms:
        return ""
    return f" Of {count(firms)} {results.words.firms}, the {spelled(printed)} largest are shown; the CSV has all."


def intervals(words: Words, draws: int, failed: int = 0) -> str:
    if not draws:
        return "No bootstrap was run, so there are no intervals."
    lost = f", of which {count(failed)} failed" if failed else ""
    return f"The 95% intervals come from {plural(draws, 'bootstrap draw')} of both steps by {words.cluster}{lost}."
