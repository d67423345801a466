import pandas as pd

from latent_entry.montecarlo import summary
from latent_entry.pipeline.files import read_table, write_table
from latent_entry.pipeline.job import job, log

with job() as snakemake:
    records = pd.concat(map(read_table, snakemake.input), ignore_index=True)
    estimators = summary.estimator_table(records)
    write_table(estimators, snakemake.output.estimators)
    write_table(summary.overall_table(estimators), snakemake.output.overall)
    write_table(summary.type_table(records), snakemake.output.types)
    write_table(summary.supply_table(records), snakemake.output.supply)
    write_table(summary.bootstrap_table(records), snakemake.output.bootstrap)
    write_table(summary.entry_cost_table(records), snakemake.output.entry_costs)
    write_table(summary.merger_table(records), snakemake.output.merger)
    for (design, problem), count in records.groupby(["design", "problem"])["replication"].nunique().items():
        log.warning("Design %s, an estimate failed in %d of the samples: %s.", design, count, problem.rstrip("."))
