from latent_entry.entry.data import EntryData
from latent_entry.entry.pooled_search import fit_pooled
from latent_entry.entry.validation import choose
from latent_entry.pipeline.files import read_arrays, write_arrays, write_json
from latent_entry.pipeline.job import job

with job() as snakemake:
    chosen = choose([read_arrays(path) for path in snakemake.input.tasks]).chosen
    pool = fit_pooled(EntryData(**read_arrays(snakemake.input.data)), chosen.types, chosen.penalties)
    write_arrays(pool.arrays(), snakemake.output.optima)
    write_json({"types": chosen.types, **vars(chosen.penalties)}, snakemake.output.choice)
