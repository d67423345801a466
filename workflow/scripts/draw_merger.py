import numpy as np

from latent_entry.jobs.merger import counterfactuals
from latent_entry.pipeline.files import write_arrays
from latent_entry.pipeline.job import job

with job() as snakemake:
    draws = range(int(snakemake.wildcards.first), int(snakemake.wildcards.last) + 1)
    results = counterfactuals(snakemake.input, snakemake.params, draws, snakemake.params.first_step == "refit")
    write_arrays({"draws": np.hstack([result.draws for result in results])}, snakemake.output[0])
