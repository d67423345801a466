from latent_entry.pipeline.job import job
from latent_entry.replication.deposit import hand_on

with job() as snakemake:
    hand_on(snakemake.input[0], snakemake.output[0])
