from latent_entry.entry.pool import Pool
from latent_entry.entry.probit import Probit
from latent_entry.jobs.entry_data import entry_design
from latent_entry.pipeline.files import read_table, write_arrays
from latent_entry.pipeline.job import job

with job() as snakemake:
    # The searches' arrays have a firm's choice of a portfolio, and the probit a decision for each product.
    design = entry_design(read_table(snakemake.input.frame), snakemake.params.entry)
    fit = Probit(design.by_product, snakemake.params.ridge).fit()
    write_arrays(Pool.single(fit.parameters, fit.objective, fit.converged).arrays(), snakemake.output[0])
