from pathlib import Path

from latent_entry.industries.airlines.sources.agencies import remote_file
from latent_entry.pipeline.downloads.transfer import Patience, download
from latent_entry.pipeline.fingerprints import refresh_stamp
from latent_entry.pipeline.job import job

with job() as snakemake:
    path = Path(snakemake.params.path)
    download(remote_file(**snakemake.params.download), path, Patience(**snakemake.params.patience))
    refresh_stamp(path, Path(snakemake.output[0]))
