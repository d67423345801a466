from pathlib import Path

from latent_entry.pipeline.job import job, log
from latent_entry.replication.package import write_package
from latent_entry.replication.study import BuiltStudy

with job() as snakemake:
    files = snakemake.input
    study = BuiltStudy(
        datasets=[Path(file) for file in files.datasets],
        results=[Path(file) for file in files.results],
        solutions=[Path(file) for file in files.solutions],
        **snakemake.params.unwatched,
    )
    write_package(study, Path(snakemake.output[0]))
    log.info("Wrote %s", snakemake.output[0])
