from pathlib import Path

from latent_entry.industries.airlines.reading.airports import read_airports
from latent_entry.industries.airlines.sources import airport_checks, checksums
from latent_entry.pipeline import provenance
from latent_entry.pipeline.files import read_json, read_table, write_json
from latent_entry.pipeline.job import job

with job() as snakemake:
    inputs = snakemake.input
    params = snakemake.params
    parts = [read_json(path) for path in inputs.notes]
    parts.append(provenance.notes(provenance.describe(Path(path), "covariates", "user") for path in params.covariates))

    airport_table = Path(params.airports)
    known = set(read_airports(airport_table).airport)
    sampled = set(read_table(inputs.airports).airport)
    warnings = airport_checks.check_airports(read_table(inputs.routes), known, sampled, airport_table.name)
    parts.append(provenance.notes(warnings=warnings))
    parts.append({"files": [], "warnings": params.warnings})  # These were shown when the run began.
    for manifest in params.checksums:
        files = provenance.combine(parts)["files"]
        parts.append(provenance.notes(warnings=checksums.mismatches(files, Path(manifest))))
    write_json(provenance.combine(parts, facts=("population", "history_quarters")), snakemake.output[0])
