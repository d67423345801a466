"""Write tables by name."""

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from latent_entry.pipeline.atomic import write_text
from latent_entry.report.exhibits import CALIBRATED, SIMULATED
from latent_entry.report.formats import capital, series
from latent_entry.report.labels import OURS, SUPERSEDED, in_text
from latent_entry.report.layout import PrintedTable
from latent_entry.report.results import StudyResults
from latent_entry.report.typeset import as_csv, as_latex


def write_tables(results: StudyResults, exhibits: Mapping[str, Mapping[str, str]], folder: Path) -> None:
    """<name>.tex and <name>.csv for each of `exhibits`, which have a `title` and a `module`."""
    for name, exhibit in exhibits.items():
        table = getattr(import_module(exhibit["module"]), name)(results)
        if f", {CALIBRATED}" in exhibit["title"]:
            remark = "Demand is calibrated, and errors take the fact behind that as certain."
            table = replace(table, problems=[remark, *table.problems])
        printed = _annotated(table.in_print(results.hidden(table.models)), results.words.notes.get(name, ""))
        write_text(folder / f"{name}.tex", as_latex(printed, name, exhibit["title"]))
        write_text(folder / f"{name}.csv", as_csv(table, SIMULATED in exhibit["title"]))


def _annotated(table: PrintedTable, industry_note: str) -> PrintedTable:
    """A table may be read on its own, so each that shows an estimator of ours says whose it is."""
    sentences = [table.notes, industry_note]
    ours = [in_text(model) for model in (*SUPERSEDED, OURS) if model in table.models]
    if ours:
        verdict = "is our addition" if len(ours) == 1 else "are our additions"
        sentences.append(f"{capital(series(ours))} {verdict} to the published method.")
    return replace(table, notes=" ".join(sentence.strip() for sentence in sentences if sentence))
