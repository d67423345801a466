# The simulated source: raw files in the agencies' layouts, from an industry with known parameters.

from latent_entry.industries.airlines.carriers import as_simulated


rule simulate_industry:
    """Solve the entry and pricing games, and write their outcome as tickets, flights and populations."""
    output:
        tickets=[
            f"{DATA}/raw/Origin_and_Destination_Survey_DB1B{table}_{year}_{quarter}.zip"
            for year, quarter in QUARTERS
            for table in ("Market", "Ticket")
        ],
        flights=f"{DATA}/raw/T_T100D_SEGMENT_US_CARRIER_ONLY_simulated.zip",
        populations=[f"{DATA}/raw/acs_{year}.json" for year in FILES.years],
        airports=f"{DATA}/raw/airports.csv",
        truth=f"{RESULTS}/truth.csv",
    log:
        f"{LOGS}/simulate_industry.log",
    benchmark:
        f"{RESULTS}/benchmarks/simulate_industry.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        code=code("airlines/simulate_industry.py"),
        study={
            "quarters": QUARTERS,
            "metros": CONFIG["sample"]["metros"],
            "pairs": CONFIG["simulation"]["pairs"],
            "preset": CONFIG["simulation"]["industry"],
            "history": CONFIG["sample"]["history"],
            "rules": CONFIG["tickets"],
            "airlines": {key: as_simulated(CONFIG["airlines"])[key] for key in ("groups", "others")},
            "seed": CONFIG["seed"],
        },
    script:
        "../../scripts/airlines/simulate_industry.py"
