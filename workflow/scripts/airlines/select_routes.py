from latent_entry.industries.airlines.sources import ledger, route_table
from latent_entry.pipeline import provenance
from latent_entry.pipeline.files import read_table, write_json, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    params = snakemake.params
    cut = route_table.cut_sample(read_table(snakemake.input.table), params.quarters, params.one_direction, params.path)
    write_table(cut.routes, snakemake.output.routes)
    write_table(cut.previous, snakemake.output.previous)
    write_table(ledger.total(cut.steps), snakemake.output.cleaning)
    write_json(provenance.notes(warnings=cut.warnings), snakemake.output.notes)
