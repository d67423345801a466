import pandas as pd

from latent_entry.jobs.merger import renamed, simulators
from latent_entry.pipeline.files import write_json, write_table
from latent_entry.pipeline.job import job
from latent_entry.pipeline.specification import Naming

with job() as snakemake:
    output = snakemake.output
    naming = Naming(**snakemake.params.naming)
    predictions = {
        simulator: simulator.predict(cases) for simulator, cases in simulators(snakemake.input, snakemake.params)
    }
    for columns, path in ((naming.markets, output.markets), (naming.places, output.places)):
        tables = [simulator.by_market(prediction, columns) for simulator, prediction in predictions.items()]
        write_table(renamed(pd.concat(tables, ignore_index=True), naming), path)
    write_table(pd.concat([prediction.estimates for prediction in predictions.values()]), output.estimates)
    write_table(pd.concat([prediction.checks for prediction in predictions.values()]), output.checks)
    notes = [note for prediction in predictions.values() for note in prediction.notes]
    write_json({"notes": list(dict.fromkeys(notes))}, output.notes)
