from latent_entry.jobs.entry_cost_tables import entry_cost_table
from latent_entry.jobs.study import Study
from latent_entry.pipeline.files import write_json, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    params = snakemake.params
    study = Study(snakemake.input, params, **params.resampling)
    firms, facts = entry_cost_table(study, params.name, params.options, params.draws, params.first_step == "refit")
    write_table(firms.rename(columns={"firm_ids": study.naming.firm}), snakemake.output.table)
    write_json(facts, snakemake.output.facts)
