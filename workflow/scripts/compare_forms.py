from latent_entry.jobs.merger import renamed
from latent_entry.jobs.merger_forms import form_table
from latent_entry.jobs.study import Study
from latent_entry.pipeline.files import write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    study = Study(snakemake.input, snakemake.params)
    write_table(renamed(form_table(study, snakemake.params), study.naming), snakemake.output[0])
