from latent_entry.airlines.sources import provenance
from latent_entry.pipeline.files import read_json, write_json
from latent_entry.pipeline.job import job

with job() as snakemake:
    write_json(provenance.combine(map(read_json, snakemake.input)), snakemake.output[0])
