from pathlib import Path

from latent_entry.industries.airlines.reading.airports import read_airports
from latent_entry.industries.airlines.sources import airport_checks, checksums
from latent_entry.pipeline import provenance
from latent_entry.pipeline.files import read_json, read_table, write_json
from latent_entry.pipeline.job import job

with job() as snakemake:
    parts = [read_json(path) for path in snakemake.input.notes]
    parts.append(
        provenance.notes(provenance.describe(Path(p), "covariates", "user") for p in snakemake.params.covariates)
    )
    table, sampled = Path(snakemake.params.airports), set(read_table(snakemake.input.airports).airport)
    routes, known = read_table(snakemake.input.routes), set(read_airports(table).airport)
    parts.append(provenance.notes(warnings=airport_checks.check_airports(routes, known, sampled, table.name)))
    parts.append({"files": [], "warnings": snakemake.params.warnings})  # These were shown when the run began.
    for manifest in snakemake.params.checksums:
        files = provenance.combine(parts)["files"]
        parts.append(provenance.notes(warnings=checksums.mismatches(files, Path(manifest))))
    write_json(provenance.combine(parts), snakemake.output[0])
