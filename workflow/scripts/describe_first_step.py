import pandas as pd

from latent_entry.entry.pool import Pool
from latent_entry.entry.validation import choose
from latent_entry.jobs.entry_tables import entrant_rows, estimate_rows, fit_row
from latent_entry.jobs.study import read_model
from latent_entry.pipeline.files import read_arrays, write_table
from latent_entry.pipeline.job import job
from latent_entry.pipeline.specification import Naming

with job() as snakemake:
    files = snakemake.input
    output = snakemake.output
    model = read_model(files.frame, files.slopes, snakemake.params.model)
    choice = choose([read_arrays(path) for path in files.folds]) if files.folds else None
    entry = model.entry_at(snakemake.wildcards.model, Pool(**read_arrays(files.optima)), choice)
    entry.save(output.step)
    write_table(pd.DataFrame([fit_row(entry)]), output.fit)
    write_table(estimate_rows(entry, Naming(**snakemake.params.naming)), output.estimates)
    write_table(entrant_rows(entry), output.counts)
