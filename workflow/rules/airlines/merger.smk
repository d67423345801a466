# What the airline study adds to a merger: routes on a map, and what followed a real one.

from latent_entry.industries.airlines.settings import later_quarters


rule map_merger:
    """The predicted changes by airport pair, with coordinates."""
    input:
        places="results/{study}/fits/merger_places.parquet",
        airports=f"{DATA}/airports.parquet",
    output:
        "results/{study}/merger_routes.csv",
    log:
        "results/{study}/logs/map_merger.log",
    benchmark:
        "results/{study}/benchmarks/map_merger.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        code=code("airlines/map_merger.py"),
    script:
        "../../scripts/airlines/map_merger.py"


rule follow_merger:
    """Fares and carriers by airport pair, before and after a merger that took place."""
    input:
        routes=f"{PARTS}/route_table.parquet",
        markets=f"{PARTS}/markets.json",
    output:
        f"{DATA}/merger_pairs.parquet",
    log:
        f"{RESULTS}/logs/follow_merger.log",
    benchmark:
        f"{RESULTS}/benchmarks/follow_merger.tsv"
    # Quarters that the table lacks should stop the run before the estimation.
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=code("airlines/follow_merger.py"),
        count_as=CONFIG["airlines"]["count_as"],
        merging=CONFIG["merger"]["firms"],
        sample=QUARTERS,
        after=later_quarters(CONFIG),
    script:
        "../../scripts/airlines/follow_merger.py"
