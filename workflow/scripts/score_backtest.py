from functools import partial

from latent_entry.jobs.backtest import backtest_facts, backtest_tables, run_backtest
from latent_entry.jobs.study import Study
from latent_entry.pipeline.files import read_table, write_json, write_table
from latent_entry.pipeline.job import job
from latent_entry.pipeline.specification import Naming

with job() as snakemake:
    params = snakemake.params
    tested = run_backtest(read_table(snakemake.input.panel), params.backtest, partial(Study, snakemake.input, params))
    for name, table in backtest_tables(tested, Naming(**params.naming)).items():
        write_table(table, snakemake.output[name])
    write_json(backtest_facts(tested, params.backtest["panel"]), snakemake.output.facts)
