import pandas as pd

from latent_entry.montecarlo.summary import extension_table
from latent_entry.pipeline.files import read_table, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    write_table(extension_table(pd.concat(map(read_table, snakemake.input), ignore_index=True)), snakemake.output[0])
