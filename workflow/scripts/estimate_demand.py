from latent_entry.jobs.demand_tables import by_group, second_step_tables
from latent_entry.jobs.study import Study
from latent_entry.pipeline.files import write_table
from latent_entry.pipeline.job import job, log

with job() as snakemake:
    study = Study(snakemake.input, snakemake.params)
    fits = map(study.fit, study.estimators)
    tables = second_step_tables(fits, study.clusters, ["market", "direction", "airline"], snakemake.params.checked)
    for row in (
        tables["weak_instruments"]
        .query("model == 'pooled' and cluster == 'route'")
        .dropna(subset="problem")
        .itertuples()
    ):
        log.warning("Pooled estimate, by route: %s", row.problem)
    airlines = study.sample.firm_ids.rename("airline")
    tables["average_costs"] = by_group(tables["product_estimates"], airlines, "marginal_cost", "mean")
    for name, table in tables.items():
        write_table(table, snakemake.output[name])
