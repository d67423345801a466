from latent_entry.model.inputs.entry_design import EntryDesign
from latent_entry.model.inputs.sample import Roles, read_sample
from latent_entry.pipeline.files import read_table, write_arrays, write_json
from latent_entry.pipeline.job import job, log

with job() as snakemake:
    params, output = snakemake.params, snakemake.output
    design = EntryDesign(read_sample(read_table(snakemake.input.frame), Roles(**params.roles)), **params.entry)
    regressors = design.regressors()
    dropped = [name for name, values in regressors.items() if values.min() == values.max()]
    for name in dropped:
        log.info("Note: %s is constant, so it drops out of the entry model.", name)
    write_arrays(design.by_firm.arrays(), output.data)
    write_arrays({name: design.derivatives(name) for name in design.variables}, output.slopes)
    write_arrays({"names": design.sample.labels(params.held_out)}, output.clusters)
    write_json({"regressors": list(regressors), "dropped": dropped}, output.sieve)
