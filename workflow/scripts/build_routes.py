import pandas as pd

from latent_entry.airlines.sources import cells, departures, ledger, provenance
from latent_entry.pipeline.files import read_json, read_table, write_json, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    inputs, params = snakemake.input, snakemake.params
    flown = departures.combine(zip(params.names, map(read_table, inputs.t100), strict=True), params.quarters)
    sales = pd.concat(map(read_table, inputs.sales))
    routes, steps = cells.build_routes(sales, flown, params.quarters, **params.rules)
    earlier = [step for path in inputs.notes for step in read_json(path)["steps"]]
    write_table(routes, snakemake.output.routes)
    write_table(routes.iloc[:0], snakemake.output.previous)
    write_table(ledger.total([*earlier, *steps]), snakemake.output.cleaning)
    write_json(provenance.notes(warnings=flown.warnings), snakemake.output.notes)
