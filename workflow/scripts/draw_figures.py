from pathlib import Path

from latent_entry.pipeline.job import job
from latent_entry.report.figures.build import draw_figures
from latent_entry.report.results import Results

with job() as snakemake:
    results = Results(dict(snakemake.input.items()), snakemake.params.settings)
    draw_figures(results, snakemake.params.titles, Path(snakemake.output[0]).parent)
