# US airlines: from the agencies' files, a route table or the simulator to the long frame that `Model` takes.

from latent_entry.industries.airlines.frame_tables import FrameTables
from latent_entry.industries.airlines.sources.study_files import StudyFiles

SOURCE = CONFIG["source"]
PARTS = f"{DATA}/parts"
FILES = or_stop(StudyFiles, CONFIG, PROJECT, DATA)
PLAN = FILES.plan
QUARTERS = FILES.quarters
TABLES = or_stop(FrameTables, STUDIES, {key: PLAN.paths[key] for key in FILES.covariates})

if RUN.is_main_process:
    for warning in PLAN.warnings:
        print(f"Warning: {warning}", file=sys.stderr)


if SOURCE == "simulated":

    include: "simulation.smk"


if SOURCE in ("routes", "lawford"):

    include: "route_table.smk"

else:

    include: "agency_files.smk"


include: "sources.smk"
include: "markets.smk"
include: "merger.smk"
include: "backtest.smk"


rule build_frame:
    """A row for each direction of a market and each airline, with the covariates."""
    input:
        unpack(TABLES.sample),
        covariates=[FILES.stamp(key) for key in FILES.covariates],
    output:
        "data/{study}/frame.parquet",
    log:
        "results/{study}/logs/build_frame.log",
    benchmark:
        "results/{study}/benchmarks/build_frame.tsv"
    # A fault in a table or a formula should stop the run before the search.
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=code("airlines/build_frame.py"),
        covariates=lambda _: [FILES.path(key) for key in FILES.covariates],
        used=TABLES.used_variables,
    script:
        "../../scripts/airlines/build_frame.py"


# With only the covariates that `model.entry` uses, so that a new instrument leaves the first step alone.
use rule build_frame as build_entry_frame with:
    input:
        unpack(TABLES.sample),
        covariates=lambda wildcards: [FILES.stamp(key) for key in TABLES.entry_covariates(wildcards)],
    output:
        "data/{study}/entry_frame.parquet",
    log:
        "results/{study}/logs/build_entry_frame.log",
    benchmark:
        "results/{study}/benchmarks/build_entry_frame.tsv"
    params:
        code=code("airlines/build_frame.py"),
        covariates=lambda wildcards: [FILES.path(key) for key in TABLES.entry_covariates(wildcards)],
        used=TABLES.entry_variables,
