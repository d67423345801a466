from latent_entry.industries.airlines.merger import with_coordinates
from latent_entry.pipeline.files import read_table, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    routes = with_coordinates(read_table(snakemake.input.places), read_table(snakemake.input.airports))
    write_table(routes, snakemake.output[0])
