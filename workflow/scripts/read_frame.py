from pathlib import Path

from latent_entry.pipeline import provenance
from latent_entry.pipeline.files import write_json, write_table
from latent_entry.pipeline.job import job
from latent_entry.reading.frame import read_frame

with job() as snakemake:
    path = Path(snakemake.params.path)
    write_table(read_frame(path), snakemake.output.frame)
    notes = provenance.notes([provenance.describe(path, "frame", "user")])
    write_json(notes, snakemake.output.sources)
