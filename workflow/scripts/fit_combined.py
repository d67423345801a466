from latent_entry.entry.data import EntryData
from latent_entry.entry.pooled import loosened
from latent_entry.entry.pooled_search import fit_pooled
from latent_entry.entry.validation import choose
from latent_entry.pipeline.files import read_arrays, write_arrays
from latent_entry.pipeline.job import job

with job() as snakemake:
    chosen = choose([read_arrays(path) for path in snakemake.input.tasks]).chosen
    optima = fit_pooled(EntryData(**read_arrays(snakemake.input.data)), *loosened(chosen.types, chosen.penalties))
    write_arrays(optima.arrays(), snakemake.output[0])
