from latent_entry.industries.airlines.merger import pair_panel
from latent_entry.pipeline.files import read_table, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    params = snakemake.params
    panel = pair_panel(read_table(snakemake.input[0]), params.airlines, params.merging, params.sample, params.after)
    write_table(panel, snakemake.output[0])
