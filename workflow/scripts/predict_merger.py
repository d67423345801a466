import pandas as pd

from latent_entry.jobs.merger import counterfactuals
from latent_entry.jobs.merger_details import detail_tables
from latent_entry.pipeline.files import write_json, write_table
from latent_entry.pipeline.job import job
from latent_entry.pipeline.specification import Naming

with job() as snakemake:
    output = snakemake.output
    results = list(counterfactuals(snakemake.input, snakemake.params))
    for name, table in detail_tables(results, Naming(**snakemake.params.naming)).items():
        write_table(table, output[name])
    write_table(pd.concat([result.estimates for result in results]), output.estimates)
    write_table(pd.concat([result.checks for result in results]), output.checks)
    notes = [note for result in results for note in result.notes]
    limits = {name: result.limits for name, result in zip(snakemake.params.models, results, strict=True)}
    write_json({"notes": list(dict.fromkeys(notes)), "limits": limits}, output.notes)
