import pandas as pd

from latent_entry.entry.mixture import Mixture
from latent_entry.entry.pool import Pool
from latent_entry.pipeline.files import read_arrays, write_table
from latent_entry.pipeline.job import job
from latent_entry.pipeline.study import read_study
from latent_entry.tidy.optima import optima_table

with job() as snakemake:
    study = read_study(snakemake)
    models = [estimator.first_step.model for estimator in study.estimators.values() if estimator.first_step]
    mixtures = [model for model in models if isinstance(model, Mixture)]
    pools = [Pool(**read_arrays(path)) for path in snakemake.input.optima]
    tables = [optima_table(study.demand, mixture, pool) for mixture, pool in zip(mixtures, pools, strict=True)]
    write_table(pd.concat(tables, ignore_index=True), snakemake.output[0])
