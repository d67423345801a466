import pandas as pd

from latent_entry.pipeline.files import write_table
from latent_entry.pipeline.job import job, progress
from latent_entry.simulation.general_study import replicate

with job() as snakemake:
    design, params = snakemake.wildcards.design, snakemake.params
    numbers = range(int(snakemake.wildcards.first), int(snakemake.wildcards.last) + 1)
    tables = [
        replicate(design, number, params.markets, params.draws, params.seed)
        for number in progress(numbers, f"Simulated {design} from replication {numbers[0]}")
    ]
    write_table(pd.concat(tables), snakemake.output[0])
