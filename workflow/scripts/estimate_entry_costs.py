from latent_entry.jobs.entry_cost_tables import entry_cost_table
from latent_entry.jobs.study import Study
from latent_entry.model.steps.entry_costs import EntryOptions
from latent_entry.model.steps.second_step import Resampling
from latent_entry.pipeline.files import write_json, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    params = snakemake.params
    study = Study(snakemake.input, params)
    resampling = Resampling(params.seed, range(1, params.draws + 1), params.first_step == "refit")
    firms, facts = entry_cost_table(
        study.fit("pooled"), study.clusters, params.cluster, resampling, EntryOptions(**params.options)
    )
    write_table(firms.rename(columns={"firm_ids": "airline"}), snakemake.output.table)
    write_json(facts, snakemake.output.facts)
