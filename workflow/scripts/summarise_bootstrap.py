import pandas as pd

from latent_entry.jobs import inference_tables as inference
from latent_entry.jobs.study import read_draws
from latent_entry.pipeline.files import read_table, write_json, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    files, output, cluster = snakemake.input, snakemake.output, snakemake.params.cluster
    draws, coefficients = read_draws(files.draws), read_table(files.coefficients)
    airlines = pd.Index(snakemake.params.airlines, name="airline")
    hausman = inference.hausman_table(coefficients, draws[cluster])
    for equation in ("demand", "costs"):
        write_table(inference.coefficient_table(coefficients, equation, draws, cluster), output[equation])
    write_table(inference.elasticity_table(read_table(files.rows), airlines, draws[cluster]), output.elasticities)
    write_table(hausman, output.hausman)
    write_table(inference.draw_counts(draws), output.counts)
    fits = (read_table(path) for path in (files.entry_fit, files.entry_estimates, files.demand_fit))
    write_json(inference.type_choice(next(fits), next(fits), next(fits), hausman), output.choice)
