import pandas as pd

from latent_entry.jobs.robustness import variant_rows
from latent_entry.pipeline.files import read_table, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    files = snakemake.input
    params = snakemake.params
    tables = []
    for (name, label), *paths in zip(params.variants, files.demand, files.elasticities, files.entry_fit, strict=True):
        tables.append(variant_rows(name, label, params.firm, *map(read_table, paths)))
    write_table(pd.concat(tables, ignore_index=True), snakemake.output[0])
