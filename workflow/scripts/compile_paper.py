from pathlib import Path

from latent_entry.pipeline.job import job
from latent_entry.report.engine import compile_paper

with job() as snakemake:
    compile_paper(Path(snakemake.input.source), Path(snakemake.output[0]))
