from pathlib import Path

from latent_entry.industries.airlines.reading.t100 import read_t100
from latent_entry.pipeline import provenance
from latent_entry.pipeline.files import write_json, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    path = Path(snakemake.params.path)
    write_table(read_t100(path), snakemake.output.departures)
    record = provenance.describe(path, "T-100 Segment", snakemake.params.origin)
    write_json(provenance.notes([record]), snakemake.output.notes)
