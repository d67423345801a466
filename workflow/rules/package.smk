# The replication package.

from latent_entry.replication import deposit
from latent_entry.replication.plan import PackagePlan

PACKAGE = PackagePlan(
    REPORT, INDUSTRY.data_description(CONFIG), FILES.paths, {"merger": MERGER_FILES}, INPUTS.searched, RUN.steps
)


if deposit.in_use():

    include: "package_solutions.smk"


rule write_package:
    """Code, environment, settings, analysis data, expected results and a README, in one archive."""
    input:
        datasets=PACKAGE.datasets,
        results=PACKAGE.expected,
        solutions=PACKAGE.solutions,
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
        watched=PACKAGE.watched,
        unwatched=PACKAGE.unwatched,
    script:
        "../scripts/write_package.py"


rule package:
    """The replication package of the paper as it stands, with the appendices that have been built."""
    input:
        f"{RESULTS}/package.zip",
