from latent_entry.jobs.merger import check_scenario
from latent_entry.jobs.study import quietly
from latent_entry.model.model import Model
from latent_entry.pipeline.files import read_table, write_json
from latent_entry.pipeline.job import job

with job() as snakemake:
    with quietly():
        model = Model(read_table(snakemake.input.frame), **snakemake.params.model)
    check_scenario(snakemake.params.changes, model.sample)
    write_json(snakemake.params.changes, snakemake.output[0])
