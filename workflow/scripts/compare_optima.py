import pandas as pd

from latent_entry.entry.paper_validation import with_papers
from latent_entry.entry.pool import Pool
from latent_entry.entry.validation import choose
from latent_entry.jobs.optima import optima_table
from latent_entry.jobs.study import Study
from latent_entry.jobs.validation import candidate_table
from latent_entry.pipeline.files import read_arrays, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    study = Study(snakemake.input, snakemake.params)
    names = [name for name in study.estimators if name.startswith("mixture")]
    tables = [
        optima_table(name, study.design.data, study.estimators[name], Pool(**read_arrays(path)))
        for name, path in zip(names, snakemake.input.optima, strict=True)
    ]
    write_table(pd.concat(tables, ignore_index=True), snakemake.output.optima)
    tasks, papers = (list(map(read_arrays, paths)) for paths in (snakemake.input.tasks, snakemake.input.papers))
    write_table(candidate_table(study, choose(with_papers(tasks, papers))), snakemake.output.validation)
