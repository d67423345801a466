# The panel in which the backtest looks for entries and exits.

# A user's route table may cover many more years than the sample, and is not yet spread over both directions.
WHOLE_TABLE = SOURCE not in ("simulated", "bts")


rule build_yearly_panel:
    """Passengers and fares by airport pair, year and carrier, among the sample's airports."""
    input:
        routes=f"{PARTS}/route_table.parquet" if WHOLE_TABLE else f"{DATA}/routes.parquet",
        airports=f"{DATA}/airports.parquet",
    output:
        INDUSTRY.backtest_panel(CONFIG),
    log:
        f"{LOGS}/build_yearly_panel.log",
    benchmark:
        f"{RESULTS}/benchmarks/build_yearly_panel.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=code("airlines/build_yearly_panel.py"),
        count_as=CONFIG["airlines"]["count_as"],
        horizon=CONFIG["backtest"]["horizon"],
        one_direction=CONFIG["sample"]["one_direction"],
    script:
        "../../scripts/airlines/build_yearly_panel.py"
