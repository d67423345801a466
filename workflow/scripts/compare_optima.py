import pandas as pd

from latent_entry.entry.paper_validation import with_papers
from latent_entry.entry.pool import Pool
from latent_entry.entry.validation import choose
from latent_entry.jobs.optima import candidate_table, optima_table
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
    write_table(pd.concat(tables, ignore_index=True), snakemake.output.optima)
    tasks = [read_arrays(path) for path in files.tasks]
    papers = [read_arrays(path) for path in files.papers]
    write_table(candidate_table(study, choose(with_papers(tasks, papers))), snakemake.output.validation)
