from latent_entry.entry.confirmation import choice_objections, objections
from latent_entry.entry.data import EntryData
from latent_entry.entry.mixture import Mixture
from latent_entry.entry.pool import Pool
from latent_entry.entry.pooled import Penalties, PooledMixture
from latent_entry.model.inputs.pooling import validation_options
from latent_entry.pipeline.files import read_arrays, read_json, write_json
from latent_entry.pipeline.job import job
from latent_entry.replication.deposit import hand_on

with job() as snakemake:
    files = snakemake.input
    params = snakemake.params
    data = EntryData(**read_arrays(files.data))
    pool = Pool(**read_arrays(files.optima))
    if hasattr(files, "choice"):
        choice = read_json(files.choice)
        pooled = PooledMixture(data, choice["types"], Penalties(choice["common"], choice["deviation"]))
        scores = [read_arrays(path) for path in files.tasks]
        faults = [*choice_objections(pooled, scores, validation_options(params.pooling)), *objections(pooled, pool)]
        hand_on(files.choice, snakemake.output.choice)
    else:
        faults = list(objections(Mixture(data, int(snakemake.wildcards.types), params.ridge), pool))
    write_json({"objections": faults, "converged": bool(pool.converged[0])}, snakemake.output.confirmation)
    hand_on(files.optima, snakemake.output.optima)
