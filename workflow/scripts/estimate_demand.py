from latent_entry.pipeline.files import write_table
from latent_entry.pipeline.job import job
from latent_entry.pipeline.study import read_study
from latent_entry.tidy.second_step import second_step_tables

with job() as snakemake:
    study = read_study(snakemake)
    for name, table in second_step_tables(study.panel, study.products, study.demand, study.estimators).items():
        write_table(table, snakemake.output[name])
