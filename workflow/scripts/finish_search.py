from latent_entry.entry.data import EntryData
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.pool import Pool
from latent_entry.entry.search import finish
from latent_entry.pipeline.files import read_arrays, write_arrays
from latent_entry.pipeline.job import job

with job() as snakemake:
    data = EntryData(**read_arrays(snakemake.input.data))
    params = snakemake.params
    model = Mixture(data, int(snakemake.wildcards.types), params.ridge, compiled=params.search["compiled"])
    write_arrays(finish(model, [Pool(**read_arrays(snakemake.input.descents))]).arrays(), snakemake.output[0])
