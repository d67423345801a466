from pathlib import Path

from latent_entry.pipeline.atomic import write_text
from latent_entry.pipeline.job import job
from latent_entry.report.facts import paper_context
from latent_entry.report.render import render_paper
from latent_entry.report.results import StudyResults

with job() as snakemake:
    task = snakemake.params.job
    results = StudyResults(dict(snakemake.input.items()), task["settings"])
    context = paper_context(results, task["titles"], task["appendices"], task["facts"])
    write_text(snakemake.output[0], render_paper(Path(task["templates"]), context))
