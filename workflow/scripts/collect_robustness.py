from latent_entry.jobs.robustness import robustness_table
from latent_entry.pipeline.files import read_table, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    files = snakemake.input
    results = [list(map(read_table, paths)) for paths in (files.demand, files.elasticities, files.entry_fit)]
    write_table(robustness_table(snakemake.params.variants, *results), snakemake.output[0])
