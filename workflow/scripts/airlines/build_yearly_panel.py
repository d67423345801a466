from latent_entry.industries.airlines.backtest import yearly_panel
from latent_entry.pipeline.files import read_table, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    params = snakemake.params
    routes = read_table(snakemake.input.routes)
    airports = read_table(snakemake.input.airports)
    panel = yearly_panel(routes, airports, params.count_as, params.horizon, params.one_direction)
    write_table(panel, snakemake.output[0])
