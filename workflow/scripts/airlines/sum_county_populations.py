from pathlib import Path

from latent_entry.industries.airlines.sources.intercensal import write_metro_populations
from latent_entry.pipeline.job import job

with job() as snakemake:
    params = snakemake.params
    write_metro_populations(Path(params.estimates), Path(params.counties), Path(snakemake.output[0]))
