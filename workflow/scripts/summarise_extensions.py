from latent_entry.pipeline.files import read_table, write_table
from latent_entry.pipeline.job import job
from latent_entry.simulation.general_study import summarise

with job() as snakemake:
    write_table(summarise(map(read_table, snakemake.input)), snakemake.output[0])
