from latent_entry.model.study import Study
from latent_entry.model.tidy.second_step import by_group, second_step_tables
from latent_entry.pipeline.files import write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    study = Study(snakemake.input, snakemake.params)
    tables = second_step_tables(map(study.fit, study.estimators), study.clusters, ["market", "direction", "airline"])
    airlines = study.sample.firm_ids.rename("airline")
    tables["average_costs"] = by_group(tables["product_estimates"], airlines, "marginal_cost", "mean")
    for name, table in tables.items():
        write_table(table, snakemake.output[name])
