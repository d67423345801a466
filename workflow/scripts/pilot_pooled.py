from latent_entry.jobs.pooling import read_validation
from latent_entry.pipeline.files import write_arrays
from latent_entry.pipeline.job import job

with job() as snakemake:
    write_arrays(read_validation(snakemake.input, snakemake.params).pilot, snakemake.output[0])
