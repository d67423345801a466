from latent_entry.airlines.supply_model import entry_payoffs
from latent_entry.pipeline.files import write_json, write_table
from latent_entry.pipeline.job import job
from latent_entry.pipeline.study import read_study

with job() as snakemake:
    study, model = read_study(snakemake), snakemake.params.model
    result = entry_payoffs(study.panel, study.demand, study.estimators[model], snakemake.params.seed)
    write_table(result.sobol, snakemake.output.sobol)
    write_table(result.payoffs, snakemake.output.payoffs)
    write_json({"model": model, **result.summary}, snakemake.output.summary)
