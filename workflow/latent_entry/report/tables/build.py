"""Write tables by name."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from latent_entry.pipeline.atomic import write_text
from latent_entry.report.exhibits import SIMULATED
from latent_entry.report.layout import Table
from latent_entry.report.results import Results
from latent_entry.report.tables import (
    benchmarks,
    entry,
    inference,
    mergers,
    montecarlo,
    regressions,
    robustness,
    sample,
    supply,
)
from latent_entry.report.typeset import as_csv, as_latex

TABLES: dict[str, Callable[[Results], Table]] = {
    table.__name__: table
    for table in (
        *(sample.sample, sample.entrants, sample.entry_frequency),
        *(entry.entry_model, entry.entry_diagnostics),
        *(regressions.demand, regressions.elasticities, regressions.average_costs, regressions.costs),
        *(inference.instruments, inference.weak_instruments, inference.hausman, inference.bootstrap),
        *(supply.sobol, supply.entry_costs, mergers.merger, mergers.merger_comparison),
        *(benchmarks.truth, benchmarks.published, robustness.robustness),
        *(montecarlo.montecarlo_estimators, montecarlo.montecarlo_types),
        *(montecarlo.montecarlo_supply, montecarlo.montecarlo_bootstrap),
        *(montecarlo.montecarlo_entry_costs, montecarlo.montecarlo_merger),
    )
}


def write_tables(results: Results, titles: Mapping[str, str], folder: Path) -> None:
    """<name>.tex and <name>.csv for each name in `titles`."""
    for name, title in titles.items():
        table = _credited(TABLES[name](results))
        write_text(folder / f"{name}.tex", as_latex(table, name, title))
        write_text(folder / f"{name}.csv", as_csv(table, SIMULATED in title))


def _credited(table: Table) -> Table:
    """A table may be read on its own, so each that shows the pooled mixture says whose it is."""
    names = [row.label for panel in table.panels for row in panel.rows]
    names += [f"{column.group} {column.title}" for panel in table.panels for column in panel.columns]
    if any("Pooled" in name for name in names):
        return replace(table, notes=f"{table.notes} The pooled mixture is our addition to the published method.")
    return table
