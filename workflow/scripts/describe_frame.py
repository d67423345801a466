from latent_entry.industries.frame.description import entrant_distribution, entry_frequency, sample_counts
from latent_entry.jobs.entry_data import sample_of
from latent_entry.pipeline.files import read_table, write_json, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    output = snakemake.output
    market_size = snakemake.params.market_size
    sample = sample_of(read_table(snakemake.input.frame), snakemake.params.entry)
    write_table(entrant_distribution(sample, market_size), output.entrants)
    write_table(entry_frequency(sample, market_size), output.frequency)
    write_json(sample_counts(sample, market_size), output.counts)
