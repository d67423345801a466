from latent_entry.jobs.payoff_tables import payoff_tables
from latent_entry.jobs.study import Study
from latent_entry.pipeline.files import write_json, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    params, output = snakemake.params, snakemake.output
    study = Study(snakemake.input, params)
    firms, payoffs, summary = payoff_tables(study.fit(params.name), study.clusters, params.seed, **params.method)
    names = {"firm_ids": "airline", "market_ids": "market"}
    write_table(firms.rename(columns=names), output.sobol)
    write_table(payoffs.rename(columns=names), output.payoffs)
    write_json({"model": params.name, **summary}, output.summary)
