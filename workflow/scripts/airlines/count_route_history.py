from pathlib import Path

from latent_entry.industries.airlines.sources import history, route_table
from latent_entry.pipeline import provenance
from latent_entry.pipeline.files import read_table, write_json, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    table = read_table(snakemake.input.table)
    window = snakemake.params.history
    name = Path(snakemake.params.path).name
    covered, warnings = history.check_coverage(route_table.quarters_of(table), window, name)
    write_table(history.count_quarters(table, window), snakemake.output.history)
    write_json(provenance.notes(warnings=warnings, history_quarters=covered), snakemake.output.notes)
