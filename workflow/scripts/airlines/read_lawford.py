from pathlib import Path

from latent_entry.industries.airlines.lawford import files
from latent_entry.industries.airlines.lawford.pickles import read_panel
from latent_entry.pipeline import provenance
from latent_entry.pipeline.files import write_json, write_table
from latent_entry.pipeline.job import job, log

with job() as snakemake:
    panel = [(tuple(quarter), Path(path), sha256) for quarter, path, sha256 in snakemake.params.panel]
    write_table(read_panel(panel), snakemake.output.table)
    # No licence lets a replication package pass these files on.
    records = [provenance.describe(path, "Lawford routes", "user") | {"restricted": True} for _, path, _ in panel]
    write_json(provenance.notes(records), snakemake.output.notes)
    log.info("Note: %s %s", files.CREDIT, files.LIMITS)
