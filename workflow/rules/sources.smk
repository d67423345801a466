"""Sources: every one ends in the same tables.

A file that the user or an agency supplied is neither an input nor an output of any rule, so Snakemake can
neither delete it nor be misled by its timestamp. Rules get its path as a parameter and depend on a stamp
that holds its hash.
"""

SOURCE = CONFIG["source"]
QUARTERS = settings.quarters(CONFIG["sample"])
SAMPLE_YEARS = sorted({year for year, _ in QUARTERS})
PARTS = f"{DATA}/parts"
STAMPS = f"{DATA}/stamps"
REFERENCE_AIRPORTS = PROJECT / "data/reference/airports.csv"


def stamp(path, name):
    if not Path(path).is_file():
        stop(f"{path} is not a file. Correct its path under inputs.")
    fingerprints.refresh_stamp(Path(path), Path(STAMPS, name))
    return f"{STAMPS}/{name}"


AIRPORTS = CONFIG["inputs"]["airports"] or str(REFERENCE_AIRPORTS)
POPULATIONS = CONFIG["inputs"]["population"] or []
POPULATIONS = [POPULATIONS] if isinstance(POPULATIONS, str) else POPULATIONS

if SOURCE == "routes":

    include: "route_table.smk"

    rule select_airports:
        """The airports of the largest metros, with each year's population."""
        input:
            stamp(AIRPORTS, "airports"),
            [stamp(path, f"population_{index}") for index, path in enumerate(POPULATIONS)],
        output:
            airports=f"{DATA}/airports.parquet",
            notes=f"{PARTS}/airports.json",
        log:
            f"{LOGS}/select_airports.log",
        benchmark:
            f"{RESULTS}/benchmarks/select_airports.tsv"
        conda:
            ENVIRONMENT
        resources:
            mem_mb=500,
            runtime=5,
        params:
            code=code("select_airports.py"),
            airports=lambda _: AIRPORTS,
            airports_origin="user" if CONFIG["inputs"]["airports"] else "project",
            populations=lambda _: POPULATIONS,
            origin="user",
            reference=lambda _: str(REFERENCE_AIRPORTS),
            years=SAMPLE_YEARS,
            metros=CONFIG["sample"]["metros"],
        script:
            "../scripts/select_airports.py"

    rule record_sources:
        """Name, size, hash and origin of every file behind the study."""
        input:
            ROUTE_NOTES,
            f"{PARTS}/history.json",
            f"{PARTS}/airports.json",
        output:
            f"{DATA}/sources.json",
        log:
            f"{LOGS}/record_sources.log",
        benchmark:
            f"{RESULTS}/benchmarks/record_sources.tsv"
        conda:
            ENVIRONMENT
        resources:
            mem_mb=200,
            runtime=2,
        params:
            code=code("record_sources.py"),
        script:
            "../scripts/record_sources.py"


rule routes:
    """Stop at the table of passengers and fares by carrier, route and quarter."""
    input:
        f"{DATA}/routes.parquet",
