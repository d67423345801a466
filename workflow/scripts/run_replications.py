from latent_entry.montecarlo.study import run_replications
from latent_entry.pipeline.files import write_table
from latent_entry.pipeline.job import job, progress

with job() as snakemake:
    design, first, last = (snakemake.wildcards[name] for name in ("design", "first", "last"))
    numbers = progress(range(int(first), int(last) + 1), f"Replications {first} to {last} of design {design}")
    write_table(run_replications(design, numbers, **snakemake.params.study), snakemake.output[0])
