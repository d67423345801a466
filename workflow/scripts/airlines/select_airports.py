from pathlib import Path

from latent_entry.industries.airlines.reading.airports import read_airports
from latent_entry.industries.airlines.sources.sample_airports import select_airports
from latent_entry.pipeline import provenance
from latent_entry.pipeline.files import write_json, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    params = snakemake.params
    airports = Path(params.airports)
    populations = [Path(path) for path in params.populations]
    major = set(read_airports(Path(params.reference)).airport)
    tables = [Path(path) for path in snakemake.input.summed] or populations
    selection = select_airports(airports, tables, params.years, params.metros, major)
    files = [provenance.describe(airports, "airports", params.airports_origin)]
    files += [provenance.describe(path, "population", params.origin) for path in populations]
    series = "simulated populations" if params.origin == "simulated" else selection.series
    write_table(selection.airports, snakemake.output.airports)
    write_json(provenance.notes(files, selection.warnings, population=series), snakemake.output.notes)
