# Markets: who may enter where, and the directional demand rows.


rule build_markets:
    """Airline groups, hub sizes, potential entrants, entry markets and shares."""
    input:
        routes=f"{DATA}/routes.parquet",
        previous_routes=f"{DATA}/previous_routes.parquet",
        airports=f"{DATA}/airports.parquet",
        history=f"{DATA}/history.parquet",
    output:
        markets="data/{study}/markets.parquet",
        entrants="data/{study}/entrants.parquet",
        products="data/{study}/products.parquet",
        restrictions="results/{study}/restrictions.csv",
        notes="data/{study}/parts/markets.json",
    log:
        "results/{study}/logs/build_markets.log",
    benchmark:
        "results/{study}/benchmarks/build_markets.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=code("airlines/build_markets.py"),
        airlines=setting("airlines"),
        simulated=SOURCE == "simulated",
        dynamic=setting("entry", "dynamic"),
        min_quarters=setting("sample", "history", "min_quarters"),
    script:
        "../../scripts/airlines/build_markets.py"


rule describe_markets:
    """Counts and averages by number of entrants and by airline."""
    input:
        unpack(TABLES.sample),
        notes=lambda wildcards: f"data/{STUDIES.builder(wildcards.study, 'markets')}/parts/markets.json",
    output:
        entrants="results/{study}/entrants.csv",
        frequency="results/{study}/entry_frequency.csv",
        counts="results/{study}/sample.json",
    log:
        "results/{study}/logs/describe_markets.log",
    benchmark:
        "results/{study}/benchmarks/describe_markets.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=10,
    params:
        code=code("airlines/describe_markets.py"),
    script:
        "../../scripts/airlines/describe_markets.py"


rule markets:
    """Stop at the entry markets and demand rows."""
    input:
        f"{DATA}/markets.parquet",
        f"{DATA}/sources.json",
        f"{RESULTS}/sample.json",
