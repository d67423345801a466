from pathlib import Path

from latent_entry.industries.airlines.reading.routes import read_routes
from latent_entry.pipeline import provenance
from latent_entry.pipeline.files import write_json, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    path = Path(snakemake.params.path)
    write_table(read_routes(path), snakemake.output.table)
    write_json(provenance.notes([provenance.describe(path, "routes", "user")]), snakemake.output.notes)
