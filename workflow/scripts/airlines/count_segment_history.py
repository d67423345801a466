from latent_entry.industries.airlines.sources import departures, history
from latent_entry.pipeline import provenance
from latent_entry.pipeline.files import read_table, write_json, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    window = snakemake.params.history
    files = zip(snakemake.params.names, map(read_table, snakemake.input), strict=True)
    flown = departures.combine(files, history.quarters(window))
    covered, warnings = history.check_coverage(flown.quarters, window, "T-100")
    notes = provenance.notes(warnings=flown.warnings + warnings, history_quarters=covered)
    write_table(history.count_quarters(flown.table, window), snakemake.output.history)
    write_json(notes, snakemake.output.notes)
