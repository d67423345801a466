# What the replication package holds, and what its README is told about the workflow.

from graphlib import TopologicalSorter

from latent_entry.replication import privacy
from latent_entry.replication.code import code_digest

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


def steps_in_order(graph):
    """The rules behind the package, each after those that it needs."""
    needs = {}
    for job in sorted(graph.jobs, key=lambda job: job.rule.name):
        earlier = {other.rule.name for other in graph.dependencies[job]} - {job.rule.name}
        needs.setdefault(job.rule.name, []).extend(sorted(earlier))
    return [workflow.get_rule(name) for name in TopologicalSorter(needs).static_order() if name != "write_package"]


def unwatched(wildcards, input):
    """Snakemake does not record a parameter that takes `input`. So no secret is stored, and --cores reruns nothing."""
    steps = steps_in_order(workflow.dag)
    measured = [job for step in steps for job in workflow.dag.jobs if job.rule == step and job.benchmark]
    return {
        "config": CONFIG,
        "project": PROJECT,
        "templates": TEMPLATES,
        "paths": PLAN.paths,
        "jobs": [(job.rule.name, str(job.benchmark)) for job in measured],
        "rules": {step.name: describe_rule(step) for step in steps if step.script},
    }
