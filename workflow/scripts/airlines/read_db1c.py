from pathlib import Path

from latent_entry.industries.airlines.surveys import tickets
from latent_entry.industries.airlines.surveys.base import Period
from latent_entry.industries.airlines.surveys.db1c import DB1C
from latent_entry.pipeline import provenance
from latent_entry.pipeline.files import write_json
from latent_entry.pipeline.job import job

with job() as snakemake:
    month = Period.of_month(int(snakemake.wildcards.year), int(snakemake.wildcards.month))
    market = Path(snakemake.params.market)
    tickets.store(DB1C, month, [market], Path(snakemake.output.tickets))
    write_json(provenance.notes([provenance.describe(market, "DB1C Market", "user")]), snakemake.output.notes)
