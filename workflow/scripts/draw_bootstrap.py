from latent_entry.jobs.draws import write_draws
from latent_entry.jobs.study import Study
from latent_entry.pipeline.job import job

with job() as snakemake:
    params = snakemake.params
    first = int(snakemake.wildcards.first)
    count = int(snakemake.wildcards.last) - first + 1
    study = Study(snakemake.input, params, seed=params.seed, first_draw=first)
    fits = [study.fit(name) for name in study.names]
    refit = params.first_step == "refit"
    draws = {
        level: study.model.bootstrap(fits, costs=study.cost_formula, clusters=column, draws=count, refit=refit)
        for level, column in study.naming.clusters.items()
    }
    write_draws(draws, snakemake.output[0])
