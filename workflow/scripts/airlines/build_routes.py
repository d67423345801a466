import pandas as pd

from latent_entry.industries.airlines.sources import carrier_checks, cells, departures, ledger
from latent_entry.industries.airlines.surveys import catalogue
from latent_entry.pipeline import provenance
from latent_entry.pipeline.files import read_json, read_table, write_json, write_table
from latent_entry.pipeline.job import job

with job() as snakemake:
    inputs = snakemake.input
    params = snakemake.params
    simulated = params.origin == "simulated"
    flown = departures.combine(zip(params.names, map(read_table, inputs.t100), strict=True), params.quarters)
    sales = pd.concat(map(read_table, inputs.sales))
    factors = catalogue.sampling_factors(params.quarters, simulated)
    routes = cells.build_routes(sales, flown, factors, **params.rules)
    earlier = [step for path in inputs.notes for step in read_json(path)["steps"]]
    write_table(routes.table, snakemake.output.routes)
    write_table(routes.table.iloc[:0], snakemake.output.previous)
    write_table(ledger.total([*earlier, *routes.steps]), snakemake.output.cleaning)
    warnings = flown.warnings + routes.warnings
    if not simulated:  # The simulator has one survey, and flies only the carriers of airlines.groups.
        warnings += catalogue.check_span(params.quarters)
        warnings += carrier_checks.absent_mainline(sales, flown.table, params.rules["mainline_carriers"])
    write_json(provenance.notes(warnings=warnings), snakemake.output.notes)
