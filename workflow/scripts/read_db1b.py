from pathlib import Path

from latent_entry.industries.airlines.sources.tickets import clean_quarter
from latent_entry.pipeline import provenance
from latent_entry.pipeline.files import write_json, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    params, wildcards = snakemake.params, snakemake.wildcards
    market, ticket = Path(params.market), Path(params.ticket)
    clean = clean_quarter(market, ticket, (int(wildcards.year), int(wildcards.quarter)), **params.rules)
    files = [
        provenance.describe(market, "DB1B Market", params.origin),
        provenance.describe(ticket, "DB1B Ticket", params.origin),
    ]
    write_table(clean.sales, snakemake.output.sales)
    write_json(provenance.notes(files, clean.warnings, steps=clean.steps), snakemake.output.notes)
