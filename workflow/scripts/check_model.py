from latent_entry.jobs.checks import check_recipe
from latent_entry.pipeline.files import read_table, write_json
from latent_entry.pipeline.job import job

with job() as snakemake:
    params = snakemake.params
    check_recipe(read_table(snakemake.input.frame), params.recipe, params.most_types, params.needs_shifter)
    write_json(params.recipe, snakemake.output[0])
