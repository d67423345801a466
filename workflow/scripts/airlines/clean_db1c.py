from pathlib import Path

from latent_entry.industries.airlines.surveys import cleaning, tickets
from latent_entry.industries.airlines.surveys.db1c import DB1C
from latent_entry.pipeline import provenance
from latent_entry.pipeline.files import read_json, write_json, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    quarter = (int(snakemake.wildcards.year), int(snakemake.wildcards.quarter))
    months = [tickets.load(Path(path)) for path in snakemake.input.tickets]
    clean = cleaning.clean_quarter(DB1C, quarter, months, **snakemake.params.rules)
    files = provenance.combine(map(read_json, snakemake.input.notes))["files"]
    write_table(clean.sales, snakemake.output.sales)
    write_json(provenance.notes(files, clean.warnings, steps=clean.steps), snakemake.output.notes)
