from latent_entry.montecarlo.designs import make_design
from latent_entry.montecarlo.harness import run_replications
from latent_entry.montecarlo.summary import extension_rows
from latent_entry.pipeline.files import write_table
from latent_entry.pipeline.job import job, progress

with job() as snakemake:
    name, first, last = (snakemake.wildcards[key] for key in ("design", "first", "last"))
    numbers = progress(range(int(first), int(last) + 1), f"Simulated {name} from replication {first}")
    records = run_replications(name, make_design(name), numbers, **snakemake.params.study)
    write_table(extension_rows(records), snakemake.output.estimates)
    write_table(records[records["part"] == "types"], snakemake.output.types)
