from pathlib import Path

from latent_entry.pipeline.atomic import write_text
from latent_entry.pipeline.job import job
from latent_entry.report.exhibits import study_exhibits
from latent_entry.report.facts import paper_context
from latent_entry.report.render import render_paper
from latent_entry.report.results import Results

with job() as snakemake:
    params = snakemake.params
    results = Results(dict(snakemake.input.items()), params.settings)
    context = paper_context(results, study_exhibits(params.settings["source"], params.appendices, params.compared))
    write_text(snakemake.output[0], render_paper(Path(params.templates), context))
