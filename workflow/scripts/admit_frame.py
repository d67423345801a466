from latent_entry.jobs.checks import check_recipe
from latent_entry.pipeline.files import read_table, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    frame = read_table(snakemake.input.frame)
    check_recipe(frame, **snakemake.params.checks)
    write_table(frame, snakemake.output[0])
