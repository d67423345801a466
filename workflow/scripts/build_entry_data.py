from latent_entry.jobs.entry_data import entry_design, needed_derivatives, regressor_facts
from latent_entry.pipeline.files import read_table, write_arrays, write_json
from latent_entry.pipeline.job import job

with job() as snakemake:
    params = snakemake.params
    output = snakemake.output
    design = entry_design(read_table(snakemake.input.frame), params.entry)
    write_arrays(design.by_firm.arrays(), output.data)
    write_arrays(needed_derivatives(design, params.shifter), output.slopes)
    write_arrays({"names": design.sample.labels(params.held_out)}, output.clusters)
    write_json(regressor_facts(design), output.sieve)
