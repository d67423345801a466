from pathlib import Path

from latent_entry.industries.airlines.surveys import cleaning, tickets
from latent_entry.industries.airlines.surveys.base import Period
from latent_entry.industries.airlines.surveys.db1b import DB1B
from latent_entry.pipeline import provenance
from latent_entry.pipeline.files import write_json, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    params = snakemake.params
    quarter = (int(snakemake.wildcards.year), int(snakemake.wildcards.quarter))
    market = Path(params.market)
    ticket = Path(params.ticket)
    screened = tickets.hold(DB1B, Period(*quarter), [market, ticket])
    clean = cleaning.clean_quarter(DB1B, quarter, [screened], **params.rules)
    files = [
        provenance.describe(market, "DB1B Market", params.origin),
        provenance.describe(ticket, "DB1B Ticket", params.origin),
    ]
    write_table(clean.sales, snakemake.output.sales)
    write_json(provenance.notes(files, clean.warnings, steps=clean.steps), snakemake.output.notes)
