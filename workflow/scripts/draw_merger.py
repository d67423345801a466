import numpy as np

from latent_entry.jobs.merger import simulators
from latent_entry.model.steps.second_step import Resampling
from latent_entry.pipeline.files import read_table, write_arrays
from latent_entry.pipeline.job import job

with job() as snakemake:
    params, first, last = snakemake.params, int(snakemake.wildcards.first), int(snakemake.wildcards.last)
    resampling = Resampling(params.resampling["seed"], range(first, last + 1), params.first_step == "refit")
    problems = read_table(snakemake.input.checks).set_index("model")["problem"]
    draws = [
        simulator.draws(cases, problems.loc[[simulator.step.name]].isna().tolist(), resampling)
        for simulator, cases in simulators(snakemake.input, params)
    ]
    write_arrays({"draws": np.hstack(draws)}, snakemake.output[0])
