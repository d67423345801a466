from latent_entry.jobs.study import Study, write_draws
from latent_entry.pipeline.job import job, progress

with job() as snakemake:
    params, first, last = snakemake.params, int(snakemake.wildcards.first), int(snakemake.wildcards.last)
    study, draws = Study(snakemake.input, params), {}
    for level in study.clusters:
        numbers = progress(range(first, last + 1), f"Bootstrap by {level} from draw {first}")
        draws[level] = study.draws(level, params.seed, numbers, params.first_step == "refit")
    write_draws(draws, snakemake.output[0])
