from latent_entry.airlines.panel import Panel
from latent_entry.airlines.specification import EntrySpecification
from latent_entry.pipeline.files import read_table, write_arrays, write_json
from latent_entry.pipeline.job import job, log

with job() as snakemake:
    panel = Panel(read_table(snakemake.input.markets), read_table(snakemake.input.entrants))
    specification = EntrySpecification(panel, snakemake.params.specification)
    sieve = specification.sieve
    for name in sieve.dropped:
        log.info("Note: %s is constant, so it drops out of the entry model.", name)
    write_arrays(specification.data().arrays(), snakemake.output.data)
    write_json({"regressors": sieve.names, "dropped": sieve.dropped}, snakemake.output.sieve)
