"""Write tables by name."""

from collections.abc import Callable, Mapping
from pathlib import Path

from latent_entry.pipeline.atomic import write_text
from latent_entry.report.exhibits import SIMULATED
from latent_entry.report.layout import Table
from latent_entry.report.results import Results
from latent_entry.report.tables import benchmarks, entry, inference, montecarlo, regressions, robustness, sample, supply
from latent_entry.report.typeset import as_csv, as_latex

TABLES: dict[str, Callable[[Results], Table]] = {
    table.__name__: table
    for table in (
        *(sample.sample, sample.entrants, sample.entry_frequency),
        *(entry.entry_model, entry.entry_diagnostics),
        *(regressions.demand, regressions.elasticities, regressions.average_costs, regressions.costs),
        *(inference.instruments, inference.hausman, inference.bootstrap),
        *(supply.sobol, benchmarks.truth, benchmarks.published, robustness.robustness),
        *(montecarlo.montecarlo_estimators, montecarlo.montecarlo_types),
        *(montecarlo.montecarlo_supply, montecarlo.montecarlo_bootstrap),
    )
}


def write_tables(results: Results, titles: Mapping[str, str], folder: Path) -> None:
    """<name>.tex and <name>.csv for each name in `titles`."""
    for name, title in titles.items():
        table = TABLES[name](results)
        write_text(folder / f"{name}.tex", as_latex(table, name, title))
        write_text(folder / f"{name}.csv", as_csv(table, SIMULATED in title))
