# source: routes or lawford. The table is read once; the sample and the history are cut from it.

ROUTE_TABLE = FILES.route_table_name
ROUTE_NOTES = [f"{PARTS}/route_table.json", f"{PARTS}/routes.json"]


if SOURCE == "lawford":

    rule read_lawford:
        """Check the hashes of Lawford's files, and turn them into a route table."""
        input:
            [FILES.stamp(file.key) for file in PLAN.panel],
        output:
            table=f"{PARTS}/route_table.parquet",
            notes=f"{PARTS}/route_table.json",
        log:
            f"{LOGS}/read_lawford.log",
        benchmark:
            f"{RESULTS}/benchmarks/read_lawford.tsv"
        conda:
            ENVIRONMENT
        resources:
            mem_mb=2000,
            runtime=10,
        params:
            code=code("airlines/read_lawford.py"),
            panel=lambda _: FILES.panel(),
        script:
            "../../scripts/airlines/read_lawford.py"

else:

    rule read_route_table:
        """Read and check the user's route table."""
        input:
            FILES.stamp("routes"),
        output:
            table=f"{PARTS}/route_table.parquet",
            notes=f"{PARTS}/route_table.json",
        log:
            f"{LOGS}/read_route_table.log",
        benchmark:
            f"{RESULTS}/benchmarks/read_route_table.tsv"
        conda:
            ENVIRONMENT
        resources:
            mem_mb=2000,
            runtime=10,
        params:
            code=code("airlines/read_route_table.py"),
            path=lambda _: ROUTE_TABLE,
        script:
            "../../scripts/airlines/read_route_table.py"


rule select_routes:
    """The sample's quarters, and the quarter before them."""
    input:
        table=f"{PARTS}/route_table.parquet",
    output:
        routes=f"{DATA}/routes.parquet",
        previous=f"{DATA}/previous_routes.parquet",
        cleaning=f"{DATA}/cleaning.csv",
        notes=f"{PARTS}/routes.json",
    log:
        f"{LOGS}/select_routes.log",
    benchmark:
        f"{RESULTS}/benchmarks/select_routes.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=code("airlines/select_routes.py"),
        path=lambda _: ROUTE_TABLE,
        quarters=QUARTERS,
        one_direction=CONFIG["sample"]["one_direction"],
    script:
        "../../scripts/airlines/select_routes.py"


rule count_route_history:
    """For each airport pair, the quarters of the history in which the table shows service."""
    input:
        table=f"{PARTS}/route_table.parquet",
    output:
        history=f"{DATA}/history.parquet",
        notes=f"{PARTS}/history.json",
    log:
        f"{LOGS}/count_route_history.log",
    benchmark:
        f"{RESULTS}/benchmarks/count_route_history.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=code("airlines/count_route_history.py"),
        path=lambda _: ROUTE_TABLE,
        history=CONFIG["sample"]["history"],
    script:
        "../../scripts/airlines/count_route_history.py"
