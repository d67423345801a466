from pathlib import Path

from latent_entry.pipeline.job import job
from latent_entry.report.results import StudyResults
from latent_entry.report.tables.build import write_tables

with job() as snakemake:
    task = snakemake.params.job
    results = StudyResults(dict(snakemake.input.items()), task["settings"])
    write_tables(results, task["exhibits"], Path(snakemake.output[0]).parent)
