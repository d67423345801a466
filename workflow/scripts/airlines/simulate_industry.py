from pathlib import Path

from latent_entry.pipeline.job import job
from latent_entry.simulation.airline.raw_files import write_simulated_source

with job() as snakemake:
    write_simulated_source(
        Path(snakemake.output.airports).parent, Path(snakemake.output.truth), **snakemake.params.study
    )
