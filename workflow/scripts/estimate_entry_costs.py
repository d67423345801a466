from latent_entry.jobs.entry_cost_tables import entry_cost_table
from latent_entry.jobs.study import Study
from latent_entry.model.steps.entry_costs import EntryOptions
from latent_entry.model.steps.second_step import Resampling
from latent_entry.pipeline.files import write_json, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    params = snakemake.params
    study = Study(snakemake.input, params, **params.resampling)
    resampling = Resampling(params.resampling["seed"], range(1, params.draws + 1), params.first_step == "refit")
    costs = study.costs(study.fit("pooled"))
    firms, facts = entry_cost_table(costs, study.clusters(), resampling, EntryOptions(**params.options))
    write_table(firms.rename(columns={"firm_ids": study.naming.firm}), snakemake.output.table)
    write_json(facts, snakemake.output.facts)
