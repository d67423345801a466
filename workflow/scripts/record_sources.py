from pathlib import Path

from latent_entry.airlines.sources import checksums, provenance
from latent_entry.pipeline.files import read_json, write_json
from latent_entry.pipeline.job import job

with job() as snakemake:
    parts = [read_json(path) for path in snakemake.input.notes]
    parts.append(
        provenance.notes(provenance.describe(Path(p), "covariates", "user") for p in snakemake.params.covariates)
    )
    for manifest in snakemake.params.checksums:
        files = provenance.combine(parts)["files"]
        parts.append(provenance.notes(warnings=checksums.mismatches(files, Path(manifest))))
    write_json(provenance.combine(parts), snakemake.output[0])
