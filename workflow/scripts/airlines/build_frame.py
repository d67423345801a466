from pathlib import Path

from latent_entry.industries.airlines.frame import build_frame
from latent_entry.industries.airlines.reading.covariates import join_covariates
from latent_entry.pipeline.files import read_table, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    files = snakemake.input
    frame = build_frame(read_table(files.markets), read_table(files.entrants), read_table(files.products))
    frame = join_covariates(frame, map(Path, snakemake.params.covariates), snakemake.params.used)
    write_table(frame, snakemake.output[0])
