from latent_entry.entry.data import EntryData
from latent_entry.entry.pool import Pool
from latent_entry.entry.probit import Probit
from latent_entry.pipeline.files import read_arrays, write_arrays
from latent_entry.pipeline.job import job

with job() as snakemake:
    fit = Probit(EntryData(**read_arrays(snakemake.input.data)), snakemake.params.ridge).fit()
    write_arrays(Pool.single(fit.parameters, fit.objective, fit.converged).arrays(), snakemake.output[0])
