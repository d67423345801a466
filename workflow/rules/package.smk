# The replication package.


include: "package_files.smk"


if deposit.in_use():

    include: "package_solutions.smk"


rule write_package:
    """Code, environment, settings, analysis data, expected results and a README, in one archive."""
    input:
        datasets=ANALYSIS_DATA,
        results=expected_results,
        solutions=solution_files,
        sources=f"{DATA}/sources.json",
    output:
        f"{RESULTS}/package.zip",
    log:
        f"{LOGS}/write_package.log",
    benchmark:
        f"{RESULTS}/benchmarks/write_package.tsv"
    # On a cluster's node, Snakemake would know this job alone, and the README describes them all.
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        code=lambda _: code_digest(PROJECT, TEMPLATES),
        settings=lambda _: privacy.public_config(CONFIG, PLAN.paths),
        appendices=lambda _: appendices(),
        unwatched=unwatched,
    script:
        "../scripts/write_package.py"


rule package:
    """The replication package of the paper as it stands, with the appendices that have been built."""
    input:
        f"{RESULTS}/package.zip",
