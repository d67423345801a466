"""The replication package."""

from graphlib import TopologicalSorter

from latent_entry.replication import code as package_code, privacy

ANALYSIS_DATA = [
    *(
        f"{DATA}/{table}.parquet"
        for table in ("routes", "previous_routes", "history", "airports", "markets", "entrants", "products")
    ),
    f"{RESULTS}/product_estimates.parquet",
    f"{RESULTS}/entry_payoffs.parquet",
]


def expected_results(wildcards):
    """The paper with its exhibits, and the estimates behind them."""
    behind = results_behind(paper_exhibits(), "supply", "type_choice")
    estimates = [file for key, file in behind.items() if key != "published" and file not in ANALYSIS_DATA]
    return [*estimates, *paper_files(wildcards)]


def describe_rule(step):
    return {
        "file": Path(step.snakefile).name,
        "script": Path(str(step.script)).name,
        "purpose": step.docstring or "",
    }


def unwatched(wildcards, input):
    """Snakemake does not record a parameter that takes `input`. So no secret is stored, and --cores reruns nothing."""
    graph = workflow.dag
    needs = {}
    for job in sorted(graph.jobs, key=lambda job: job.rule.name):
        needs.setdefault(job.rule.name, []).extend(sorted(other.rule.name for other in graph.dependencies[job]))
    order = TopologicalSorter({name: [other for other in needs[name] if other != name] for name in needs})
    steps = [workflow.get_rule(name) for name in order.static_order() if name != "write_package"]
    return {
        "config": CONFIG,
        "project": PROJECT,
        "templates": TEMPLATES,
        "paths": PLAN.paths,
        "jobs": [(step.name, str(job.benchmark)) for step in steps for job in graph.jobs if job.rule == step and job.benchmark],
        "rules": {step.name: describe_rule(step) for step in steps if step.script},
    }


rule write_package:
    """Code, environment, settings, analysis data, expected results and a README, in one archive."""
    input:
        datasets=ANALYSIS_DATA,
        results=expected_results,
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
        code=lambda _: package_code.code_digest(PROJECT, TEMPLATES),
        settings=lambda _: privacy.public_config(CONFIG, PLAN.paths),
        appendices=lambda _: appendices(),
        unwatched=unwatched,
    script:
        "../scripts/write_package.py"


rule package:
    """The replication package of the paper as it stands, with the appendices that have been built."""
    input:
        f"{RESULTS}/package.zip",
