from latent_entry.airlines.markets import build_sample
from latent_entry.pipeline.files import read_table, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    files, params = snakemake.input, snakemake.params
    sample = build_sample(
        read_table(files.routes),
        read_table(files.airports),
        read_table(files.history),
        params.airlines,
        params.min_quarters,
        read_table(files.previous_routes) if params.dynamic else None,
        origin=snakemake.config["inputs"]["routes"] or files.routes,
    )
    for name, path in snakemake.output.items():
        write_table(getattr(sample, name), path)
