import numpy as np

from latent_entry.jobs.merger import renamed
from latent_entry.model.steps.intervals import split_tables, with_failures, with_intervals
from latent_entry.pipeline.files import read_arrays, read_json, read_table, write_json, write_table
from latent_entry.pipeline.job import job, log
from latent_entry.pipeline.specification import Naming

with job() as snakemake:
    files, params, output = snakemake.input, snakemake.params, snakemake.output
    naming = Naming(**params.naming)
    estimates = read_table(files.estimates)
    draws = np.vstack([np.empty((0, len(estimates))), *(read_arrays(path)["draws"] for path in files.draws)])
    tables = split_tables(with_intervals(estimates, draws))
    for table, path in zip(tables, (output.totals, output.firms, output.diversion), strict=True):
        write_table(renamed(table, naming), path)
    checks, notes = with_failures(read_table(files.checks), draws)
    notes = [*read_json(files.notes)["notes"], *notes]
    if files.pairs:
        from latent_entry.jobs.retrospective import comparison_table  # linearmodels is slow to load.

        comparison, remarks = comparison_table(read_table(files.pairs[0]), tables[0])
        write_table(comparison, output.comparison[0])
        notes += remarks
    for note in notes:
        log.warning("Note: %s", note)
    records = checks.astype(object).where(checks.notna(), None).to_dict("records")
    write_json(
        {
            f"{naming.firm}s": params.changes["firms"],
            **params.changes,
            "draws": len(draws),
            "notes": notes,
            "checks": records,
        },
        output.facts,
    )
