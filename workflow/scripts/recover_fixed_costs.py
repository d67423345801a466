from latent_entry.jobs.payoff_tables import payoff_tables
from latent_entry.jobs.study import Study
from latent_entry.pipeline.files import write_json, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    params = snakemake.params
    output = snakemake.output
    study = Study(snakemake.input, params, seed=params.seed)
    tables = payoff_tables(study, params.name, params.method)
    names = {"firm_ids": study.naming.firm, "market_ids": "market"}
    write_table(tables.firms.rename(columns=names), output.sobol)
    write_table(tables.payoffs.rename(columns=names), output.payoffs)
    write_json({"model": params.name, **tables.facts}, output.summary)
