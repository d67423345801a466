import pandas as pd

from latent_entry.industries.airlines.merger import renamed, with_coordinates
from latent_entry.jobs.merger import simulators
from latent_entry.pipeline.files import read_table, write_json, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    output = snakemake.output
    found = [
        (simulator, simulator.predict(cases)) for simulator, cases in simulators(snakemake.input, snakemake.params)
    ]
    routes, markets = (
        renamed(pd.concat([simulator.by_market(prediction, by) for simulator, prediction in found], ignore_index=True))
        for by in (["airport1", "airport2"], ["year", "quarter", "origin", "dest"])
    )
    write_table(with_coordinates(routes, read_table(snakemake.input.airports)), output.routes)
    write_table(markets, output.markets)
    write_table(pd.concat([prediction.estimates for _, prediction in found]), output.estimates)
    write_table(pd.concat([prediction.checks for _, prediction in found]), output.checks)
    write_json({"notes": list(dict.fromkeys(note for _, one in found for note in one.notes))}, output.notes)
