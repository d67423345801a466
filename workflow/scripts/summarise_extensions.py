import pandas as pd

from latent_entry.montecarlo.summary import extension_table, type_table
from latent_entry.pipeline.files import read_table, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    for name, summarise in (("estimates", extension_table), ("types", type_table)):
        rows = pd.concat(map(read_table, snakemake.input[name]), ignore_index=True)
        write_table(summarise(rows), snakemake.output[name])
