import pandas as pd

from latent_entry.entry.fitted import FirstStep, information, invert_information
from latent_entry.entry.pool import Pool
from latent_entry.jobs.entry_tables import entrant_rows, estimate_rows, fit_row
from latent_entry.jobs.saved import read_entry_design, write_first_step
from latent_entry.pipeline.files import read_arrays, read_json, write_table
from latent_entry.pipeline.job import job, log

with job() as snakemake:
    name, files, params = snakemake.wildcards.model, snakemake.input, snakemake.params
    design = read_entry_design(files, params)
    model = design.pooled(**read_json(files.choice[0])) if name == "pooled" else design.model(name, params.ridge)
    pool = Pool(**read_arrays(files.optima))
    matrix = information(model, pool.parameters[0], params.information)
    step = FirstStep(model, pool.parameters[0], invert_information(model, matrix))
    fit = fit_row(name, step, pool, matrix)
    if fit["separated"]:
        log.warning("%s separated: its maximum-likelihood estimate does not exist. Consider entry.ridge > 0.", name)
    if name == "pooled" and model.types == 1:
        log.warning("The pooled mixture has one type, so it corrects nothing and its estimate is that of 2SLS.")
    if fit["empty_types"]:
        log.warning("%s left %d of its types empty. They get no controls.", name, fit["empty_types"])
    if not fit["converged"]:
        log.warning("%s did not converge: its largest gradient is %.1e.", name, fit["largest_gradient"])
    write_first_step(step, name, snakemake.output.step)
    write_table(pd.DataFrame([fit]), snakemake.output.fit)
    estimates = estimate_rows(name, step, design, fit["separated"])
    write_table(
        estimates.replace({"term": {"own_hub_size": "own_hub", "rival_hub_size": "rival_hub"}}),
        snakemake.output.estimates,
    )
    write_table(entrant_rows(name, step), snakemake.output.counts)
