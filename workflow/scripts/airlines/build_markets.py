from latent_entry.industries.airlines.carriers import as_simulated
from latent_entry.industries.airlines.markets import build_sample
from latent_entry.pipeline import provenance
from latent_entry.pipeline.files import read_table, write_json, write_table
from latent_entry.pipeline.job import job, log

with job() as snakemake:
    files = snakemake.input
    params = snakemake.params
    sample = build_sample(
        read_table(files.routes),
        read_table(files.airports),
        read_table(files.history),
        as_simulated(params.airlines) if params.simulated else params.airlines,
        params.min_quarters,
        read_table(files.previous_routes) if params.dynamic else None,
        origin=snakemake.config["inputs"]["routes"] or files.routes,
    )
    for name in ("markets", "entrants", "products", "restrictions"):
        write_table(getattr(sample, name), snakemake.output[name])
    counts = {"selected_airports": sample.selected_airports, "candidate_pairs": sample.candidate_pairs}
    grouping = sample.grouping
    if grouping.chosen:
        variant = snakemake.wildcards.study.partition("/robustness/")[2]
        place = f"In the variant {variant}, " if variant else ""
        log.info("Note: %s%s", place, grouping.report())
    warnings = provenance.shown(sample.warnings)
    write_json(counts | grouping.facts() | {"warnings": warnings}, snakemake.output.notes)
