import pandas as pd

from latent_entry.entry.pool import Pool
from latent_entry.model.study import Study
from latent_entry.model.tidy.optima import optima_table
from latent_entry.pipeline.files import read_arrays, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    study = Study(snakemake.input, snakemake.params)
    names = [name for name in study.estimators if name.startswith("mixture")]
    tables = [
        optima_table(name, study.design.data, study.estimators[name], Pool(**read_arrays(path)))
        for name, path in zip(names, snakemake.input.optima, strict=True)
    ]
    write_table(pd.concat(tables, ignore_index=True), snakemake.output[0])
