from latent_entry.jobs.checks import check_recipe
from latent_entry.pipeline.files import read_table, write_json
from latent_entry.pipeline.job import job

with job() as snakemake:
    checks = snakemake.params.checks
    check_recipe(read_table(snakemake.input.frame), **checks)
    write_json(checks["recipe"], snakemake.output[0])
