from pathlib import Path

from latent_entry.pipeline.job import job
from latent_entry.report.results import Results
from latent_entry.report.tables.build import write_tables

with job() as snakemake:
    results = Results(dict(snakemake.input.items()), snakemake.params.settings)
    write_tables(results, snakemake.params.titles, Path(snakemake.output[0]).parent)
