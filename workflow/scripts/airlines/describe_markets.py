from latent_entry.industries.airlines.description import entrant_distribution, entry_frequency, sample_counts
from latent_entry.industries.airlines.panel import MarketPanel
from latent_entry.pipeline.files import read_json, read_table, write_json, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    panel = MarketPanel(read_table(snakemake.input.markets), read_table(snakemake.input.entrants))
    write_table(entrant_distribution(panel), snakemake.output.entrants)
    write_table(entry_frequency(panel), snakemake.output.frequency)
    counts = sample_counts(panel, read_table(snakemake.input.products))
    write_json(counts | read_json(snakemake.input.notes), snakemake.output.counts)
