import pandas as pd

from latent_entry.pipeline.files import read_table, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    for name, path in snakemake.output.items():
        table = pd.concat(map(read_table, snakemake.input[name]), ignore_index=True)
        if name == "estimates":
            table.insert(4, "std_error", table[f"std_error_{snakemake.params.leading}"])
        write_table(table, path)
