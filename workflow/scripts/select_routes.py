from latent_entry.airlines.sources import ledger, periods, route_table
from latent_entry.pipeline.files import read_table, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    table, quarters = read_table(snakemake.input.table), snakemake.params.quarters
    routes = route_table.sample_rows(table, quarters, snakemake.params.path)
    steps = [
        ledger.entry("Rows of the route table", "rows", 0, len(table)),
        ledger.entry("Outside the sample's quarters", "rows", len(table) - len(routes), len(routes)),
    ]
    write_table(routes, snakemake.output.routes)
    write_table(route_table.within(table, [periods.before(quarters[0])]), snakemake.output.previous)
    write_table(ledger.total(steps), snakemake.output.cleaning)
