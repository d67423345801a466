from latent_entry.entry.pool import Pool
from latent_entry.pipeline.files import read_arrays, write_arrays
from latent_entry.pipeline.job import job

with job() as snakemake:
    write_arrays(Pool.joined(Pool(**read_arrays(path)) for path in snakemake.input).arrays(), snakemake.output[0])
