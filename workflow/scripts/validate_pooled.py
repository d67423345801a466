from latent_entry.jobs.pooling import read_validation
from latent_entry.pipeline.files import write_arrays
from latent_entry.pipeline.job import job

with job() as snakemake:
    validation = read_validation(snakemake.input, snakemake.params)
    write_arrays(validation.run(int(snakemake.wildcards.task)), snakemake.output[0])
