import pandas as pd

from latent_entry.airlines.panel import Panel
from latent_entry.airlines.specification import EntrySpecification
from latent_entry.entry.fitted import FirstStep, information, invert_information
from latent_entry.entry.pool import Pool
from latent_entry.pipeline.files import read_arrays, read_table, write_table
from latent_entry.pipeline.fits import entry_model, write_first_step
from latent_entry.pipeline.job import job, log
from latent_entry.tidy.entry import entrant_rows, estimate_rows, fit_row

with job() as snakemake:
    name, files, params = snakemake.wildcards.model, snakemake.input, snakemake.params
    specification = EntrySpecification(
        Panel(read_table(files.markets), read_table(files.entrants)), params.specification
    )
    model, pool = entry_model(specification.data(), name, params.ridge), Pool(**read_arrays(files.optima))
    matrix = information(model, pool.parameters[0], params.information)
    step = FirstStep(model, pool.parameters[0], invert_information(model, matrix))
    fit = fit_row(name, step, pool, matrix)
    if fit["separated"]:
        log.warning("%s separated: its maximum-likelihood estimate does not exist. Consider entry.ridge > 0.", name)
    if fit["empty_types"]:
        log.warning("%s left %d of its types empty. They get no controls.", name, fit["empty_types"])
    if not fit["converged"]:
        log.warning("%s did not converge: its largest gradient is %.1e.", name, fit["largest_gradient"])
    write_first_step(step, name, snakemake.output.step)
    write_table(pd.DataFrame([fit]), snakemake.output.fit)
    write_table(estimate_rows(name, step, specification, fit["separated"]), snakemake.output.estimates)
    write_table(entrant_rows(name, step), snakemake.output.counts)
