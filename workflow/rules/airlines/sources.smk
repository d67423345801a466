# Downloads, airports and the record of sources, which every source shares.

SUMMED_POPULATIONS = [f"{PARTS}/populations_2000_2013.csv"] if "counties" in PLAN.paths else []

# A limit for the whole run, so it holds on a cluster too. The agencies' servers are slow and shared.
RUN.limit("downloads", CONFIG["downloads"]["concurrent"])


rule fetch_file:
    """Download one missing file into inputs.raw. Only its stamp is an output, so nothing deletes the file."""
    output:
        FILES.stamp("{key}"),
    log:
        f"{LOGS}/fetch_file_{{key}}.log",
    benchmark:
        f"{RESULTS}/benchmarks/fetch_file_{{key}}.tsv"
    wildcard_constraints:
        # With nothing to download, this matches nothing.
        key="|".join(PLAN.downloads) or "(?!)",
    # The Census files come first: they are small, and only the server can tell that a key is bad.
    priority: lambda wildcards: 1 if wildcards.key in PLAN.populations else 0
    conda:
        ENVIRONMENT
    resources:
        downloads=1,
        mem_mb=1000,
        runtime=180,
    params:
        code=code("airlines/fetch_file.py"),
        path=lambda wildcards: FILES.path(wildcards.key),
        download=lambda wildcards: or_stop(FILES.checked_download, wildcards.key),
        patience=setting_slice("downloads", "timeout", "retries", "backoff"),
    script:
        "../../scripts/airlines/fetch_file.py"


if "counties" in PLAN.paths:

    rule sum_county_populations:
        """Metro populations from 2000 on, as the sums over each metro's counties."""
        input:
            [FILES.stamp(key) for key in PLAN.populations],
        output:
            SUMMED_POPULATIONS,
        log:
            f"{LOGS}/sum_county_populations.log",
        benchmark:
            f"{RESULTS}/benchmarks/sum_county_populations.tsv"
        conda:
            ENVIRONMENT
        resources:
            mem_mb=500,
            runtime=5,
        params:
            code=code("airlines/sum_county_populations.py"),
            estimates=lambda _: FILES.path("population"),
            counties=lambda _: FILES.path("counties"),
        script:
            "../../scripts/airlines/sum_county_populations.py"


rule select_airports:
    """The airports of the largest metros, with each year's population."""
    input:
        [FILES.stamp(key) for key in ["airports", *PLAN.populations]],
        FILES.stamp("reference"),
        summed=SUMMED_POPULATIONS,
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
        code=code("airlines/select_airports.py"),
        airports=lambda _: or_stop(FILES.checked_airports),
        airports_origin=FILES.airports_origin,
        populations=lambda _: [FILES.path(key) for key in PLAN.populations],
        origin=FILES.origin,
        reference=lambda _: FILES.path("reference"),
        years=FILES.years,
        metros=CONFIG["sample"]["metros"],
    script:
        "../../scripts/airlines/select_airports.py"


rule record_sources:
    """Name, size, hash and origin of every file behind the study, and the warnings about them."""
    input:
        notes=[*ROUTE_NOTES, f"{PARTS}/history.json", f"{PARTS}/airports.json"],
        routes=f"{DATA}/routes.parquet",
        airports=f"{DATA}/airports.parquet",
        airport_table=FILES.stamp("airports"),
        checksums=[FILES.stamp(key) for key in FILES.checksums],
        covariates=[FILES.stamp(key) for key in FILES.covariates],
    output:
        f"{DATA}/sources.json",
    log:
        f"{LOGS}/record_sources.log",
    benchmark:
        f"{RESULTS}/benchmarks/record_sources.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        code=code("airlines/record_sources.py"),
        airports=lambda _: FILES.path("airports"),
        warnings=lambda _: PLAN.warnings,
        checksums=lambda _: [FILES.path(key) for key in FILES.checksums],
        covariates=lambda _: [FILES.path(key) for key in FILES.covariates],
    script:
        "../../scripts/airlines/record_sources.py"


rule routes:
    """Stop at the table of passengers and fares by carrier, route and quarter."""
    input:
        f"{DATA}/routes.parquet",
