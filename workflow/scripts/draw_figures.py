from pathlib import Path

from latent_entry.pipeline.job import job
from latent_entry.report.figures.build import draw_figures
from latent_entry.report.results import StudyResults

with job() as snakemake:
    task = snakemake.params.job
    results = StudyResults(dict(snakemake.input.items()), task["settings"])
    draw_figures(results, task["exhibits"], Path(snakemake.output[0]).parent)
