# source: bts or simulated. Each DB1B quarter, DB1C month and T-100 file is reduced in a job of its own.

SALES_PARTS = [
    f"{PARTS}/{survey.name.lower()}_{year}Q{quarter}"
    for survey, quarters in FILES.surveys.items()
    for year, quarter in quarters
]
ROUTE_NOTES = [
    *(f"{part}.json" for part in SALES_PARTS),
    *(f"{PARTS}/{key}.json" for key in sorted({*PLAN.sample_t100, *PLAN.history_t100})),
    f"{PARTS}/routes.json",
]


rule read_db1b:
    """Clean one quarter's tickets and add them up by direction, ticketing carrier and operator."""
    input:
        market=lambda wildcards: FILES.stamp(FILES.survey_key("Market", wildcards)),
        ticket=lambda wildcards: FILES.stamp(FILES.survey_key("Ticket", wildcards)),
    output:
        sales=f"{PARTS}/db1b_{{year}}Q{{quarter}}.parquet",
        notes=f"{PARTS}/db1b_{{year}}Q{{quarter}}.json",
    log:
        f"{LOGS}/read_db1b_{{year}}Q{{quarter}}.log",
    benchmark:
        f"{RESULTS}/benchmarks/read_db1b_{{year}}Q{{quarter}}.tsv"
    wildcard_constraints:
        year=r"\d{4}",
        quarter="[1-4]",
    conda:
        ENVIRONMENT
    # A real quarter keeps two cores busy; a simulated one is mostly start-up.
    threads: 2 if SOURCE == "bts" else 1
    resources:
        mem_mb=1500,
        runtime=15,
    params:
        code=code("airlines/read_db1b.py"),
        market=lambda wildcards: FILES.path(FILES.survey_key("Market", wildcards)),
        ticket=lambda wildcards: FILES.path(FILES.survey_key("Ticket", wildcards)),
        origin=FILES.origin,
        rules=setting_slice("tickets", "min_fare", "trim", "mainline_carriers"),
    script:
        "../../scripts/airlines/read_db1b.py"


rule read_db1c:
    """One month's non-stop tickets. They are kept, so that a reissue of another month does not read this one again."""
    input:
        lambda wildcards: FILES.stamp(FILES.survey_key("Market", wildcards)),
    output:
        tickets=f"{PARTS}/db1c_{{year}}M{{month}}.parquet",
        notes=f"{PARTS}/db1c_{{year}}M{{month}}.json",
    log:
        f"{LOGS}/read_db1c_{{year}}M{{month}}.log",
    benchmark:
        f"{RESULTS}/benchmarks/read_db1c_{{year}}M{{month}}.tsv"
    wildcard_constraints:
        year=r"\d{4}",
        month=r"\d\d",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        code=code("airlines/read_db1c.py"),
        market=lambda wildcards: FILES.path(FILES.survey_key("Market", wildcards)),
    script:
        "../../scripts/airlines/read_db1c.py"


rule clean_db1c:
    """Clean the tickets of a quarter's three months together, and add them up as read_db1b does."""
    input:
        tickets=lambda wildcards: [f"{PARTS}/db1c_{month}.parquet" for month in FILES.months(wildcards)],
        notes=lambda wildcards: [f"{PARTS}/db1c_{month}.json" for month in FILES.months(wildcards)],
    output:
        sales=f"{PARTS}/db1c_{{year}}Q{{quarter}}.parquet",
        notes=f"{PARTS}/db1c_{{year}}Q{{quarter}}.json",
    log:
        f"{LOGS}/clean_db1c_{{year}}Q{{quarter}}.log",
    benchmark:
        f"{RESULTS}/benchmarks/clean_db1c_{{year}}Q{{quarter}}.tsv"
    wildcard_constraints:
        year=r"\d{4}",
        quarter="[1-4]",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        code=code("airlines/clean_db1c.py"),
        rules=setting_slice("tickets", "min_fare", "trim", "mainline_carriers"),
    script:
        "../../scripts/airlines/clean_db1c.py"


rule read_t100:
    """Scheduled passenger departures in one T-100 file, whatever months it holds."""
    input:
        lambda wildcards: FILES.stamp(wildcards.key),
    output:
        departures=f"{PARTS}/{{key}}.parquet",
        notes=f"{PARTS}/{{key}}.json",
    log:
        f"{LOGS}/read_t100_{{key}}.log",
    benchmark:
        f"{RESULTS}/benchmarks/read_t100_{{key}}.tsv"
    wildcard_constraints:
        key=r"t100_\w+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=15,
    params:
        code=code("airlines/read_t100.py"),
        path=lambda wildcards: FILES.path(wildcards.key),
        origin=FILES.origin,
    script:
        "../../scripts/airlines/read_t100.py"


rule build_routes:
    """Keep the cells with enough passengers and enough non-stop departures."""
    input:
        sales=[f"{part}.parquet" for part in SALES_PARTS],
        notes=[f"{part}.json" for part in SALES_PARTS],
        t100=[f"{PARTS}/{key}.parquet" for key in PLAN.sample_t100],
    output:
        routes=f"{DATA}/routes.parquet",
        previous=f"{DATA}/previous_routes.parquet",
        cleaning=f"{DATA}/cleaning.csv",
        notes=f"{PARTS}/routes.json",
    log:
        f"{LOGS}/build_routes.log",
    benchmark:
        f"{RESULTS}/benchmarks/build_routes.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=code("airlines/build_routes.py"),
        names=lambda _: [FILES.name(key) for key in PLAN.sample_t100],
        quarters=QUARTERS,
        origin=FILES.origin,
        rules=setting_slice("tickets", "min_passengers", "min_departures", "min_operator_share", "mainline_carriers"),
    script:
        "../../scripts/airlines/build_routes.py"


rule count_segment_history:
    """For each airport pair, the quarters of the history with scheduled passenger departures."""
    input:
        [f"{PARTS}/{key}.parquet" for key in PLAN.history_t100],
    output:
        history=f"{DATA}/history.parquet",
        notes=f"{PARTS}/history.json",
    log:
        f"{LOGS}/count_segment_history.log",
    benchmark:
        f"{RESULTS}/benchmarks/count_segment_history.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2500,
        runtime=10,
    params:
        code=code("airlines/count_segment_history.py"),
        names=lambda _: [FILES.name(key) for key in PLAN.history_t100],
        history=CONFIG["sample"]["history"],
    script:
        "../../scripts/airlines/count_segment_history.py"
