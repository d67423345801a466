import pandas as pd

from latent_entry.jobs import inference_tables
from latent_entry.jobs.draws import read_draws
from latent_entry.pipeline.files import read_json, read_table, write_json, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    files = snakemake.input
    output = snakemake.output
    leading = snakemake.params.leading
    draws = read_draws(files.draws)
    facts = read_json(files.facts)
    tables = {name: read_table(files[name]) for name in ("coefficients", "entry_fit", "entry_estimates", "demand_fit")}
    coefficients = tables["coefficients"]
    firms = pd.Index(facts["firms"], name=snakemake.params.naming["firm"])

    for equation in ("demand", "costs"):
        write_table(inference_tables.coefficient_table(coefficients, equation, draws, leading), output[equation])
    write_table(inference_tables.elasticity_table(read_table(files.rows), firms, draws[leading]), output.elasticities)
    write_table(inference_tables.hausman_panels(coefficients, draws[leading], facts["priced"]), output.hausman)
    write_table(inference_tables.draw_counts(coefficients, draws, facts["priced"]), output.counts)
    write_json(inference_tables.type_choice(facts["one_type_bic"], tables, draws[leading]), output.choice)
