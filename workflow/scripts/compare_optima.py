import pandas as pd

from latent_entry.entry.paper_validation import with_papers
from latent_entry.entry.pool import Pool
from latent_entry.entry.validation import choose
from latent_entry.jobs.optima import OPTIMA_COLUMNS, candidate_table, optima_table
from latent_entry.jobs.study import Study
from latent_entry.methods import family
from latent_entry.pipeline.files import read_arrays, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    files = snakemake.input
    study = Study(files, snakemake.params)
    mixtures = [name for name in study.names if family(name) == "mixture"]
    tables = []
    for name, path in zip(mixtures, files.optima, strict=True):
        step = study.fit(name).step
        tables.append(optima_table(name, step.design.data, step.estimator, Pool(**read_arrays(path))))
    optima = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=OPTIMA_COLUMNS)
    write_table(optima, snakemake.output.optima)
    tasks = [read_arrays(path) for path in files.tasks]
    papers = [read_arrays(path) for path in files.papers]
    candidates = (
        candidate_table(study, choose(with_papers(tasks, papers))) if tasks else pd.DataFrame(columns=["model"])
    )
    write_table(candidates, snakemake.output.validation)
