import numpy as np

from latent_entry.jobs.merger import renamed
from latent_entry.model.steps.intervals import effect_tables, with_failures
from latent_entry.pipeline.files import read_arrays, read_json, read_table, write_json, write_table
from latent_entry.pipeline.job import job, log
from latent_entry.pipeline.specification import Naming

with job() as snakemake:
    files = snakemake.input
    output = snakemake.output
    params = snakemake.params
    naming = Naming(**params.naming)
    estimates = read_table(files.estimates)
    draws = np.vstack([np.empty((0, len(estimates))), *(read_arrays(path)["draws"] for path in files.draws)])
    tables = effect_tables(estimates, draws)
    for name, table in vars(tables).items():
        write_table(renamed(table, naming), output[name])
    checks, remarks = with_failures(read_table(files.checks), draws)
    predicted = read_json(files.notes)
    notes = [*predicted["notes"], *remarks]
    if files.pairs:
        from latent_entry.jobs.retrospective import comparison_table, event_study  # statsmodels is slow to load.

        panel = read_table(files.pairs)
        comparison, remarks = comparison_table(panel, tables.totals)
        write_table(comparison, output.comparison[0])
        write_table(event_study(panel), output.event_study[0])
        notes += remarks
    for note in notes:
        log.warning("Note: %s", note)
    records = checks.astype(object).where(checks.notna(), None).to_dict("records")
    scenario = {f"{naming.firm}s": params.changes["firms"], **params.changes, **params.method}
    facts = {"draws": len(draws), "notes": notes, "limits": predicted["limits"], "checks": records}
    write_json(scenario | facts, output.facts)
