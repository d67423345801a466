from latent_entry.airlines.panel import CLUSTERS
from latent_entry.inference.bootstrap import bootstrap
from latent_entry.pipeline.draws import write_draws
from latent_entry.pipeline.job import job, progress
from latent_entry.pipeline.study import read_study

with job() as snakemake:
    study, params = read_study(snakemake), snakemake.params
    numbers = range(int(snakemake.wildcards.first), int(snakemake.wildcards.last) + 1)
    draws = {
        level: bootstrap(
            study.demand,
            study.estimators,
            study.panel.clusters(level),
            params.seed,
            progress(numbers, f"Bootstrap by {level} from draw {numbers[0]}"),
            refit=params.first_step == "refit",
        )
        for level in CLUSTERS
    }
    write_draws(draws, snakemake.output[0])
