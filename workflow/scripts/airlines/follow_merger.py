from latent_entry.industries.airlines.merger import pair_panel
from latent_entry.pipeline.files import read_json, read_table, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    params = snakemake.params
    airlines = {"groups": read_json(snakemake.input.markets)["groups"], "count_as": params.count_as}
    panel = pair_panel(read_table(snakemake.input.routes), airlines, params.merging, params.sample, params.after)
    write_table(panel, snakemake.output[0])
