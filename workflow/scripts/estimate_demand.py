from latent_entry.jobs.demand_tables import second_step_facts, second_step_tables, shown, warnings_of
from latent_entry.jobs.study import Study
from latent_entry.pipeline.files import write_json, write_table
from latent_entry.pipeline.job import job, log

with job() as snakemake:
    params = snakemake.params
    study = Study(snakemake.input, params, ridge=params.ridge)
    fits = {name: study.fit(name) for name in study.names}
    tables = second_step_tables(study, fits, params.headline)
    for name, table in tables.items():
        write_table(table, snakemake.output[name])
    write_json(second_step_facts(study), snakemake.output.facts)
    headline = {name: fits[name] for name in shown(fits, params.headline)}
    for warning in warnings_of(headline, tables["weak_instruments"], study.naming.widest):
        log.warning("%s", warning)
