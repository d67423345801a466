# What the replication package holds, and what its README is told about the workflow.

from graphlib import TopologicalSorter
from types import SimpleNamespace

from latent_entry.replication import deposit, privacy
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
    more = [f"{RESULTS}/{table}.csv" for table in ("entry_validation", "weak_instruments", "entry_costs")]
    if "merger" in appendices():
        more += [file for file in MERGER_FILES if not file.endswith(".parquet")]
    return list(dict.fromkeys([*estimates, *more, *paper_files(wildcards)]))


def solution_files(wildcards):
    """All that comes from a search. The probit's problem is convex, so it is simply solved again."""
    main = SimpleNamespace(study=NAME)
    files = [*validation_tasks(1)(main), *paper_validations(main)]
    for study in (NAME, *(STUDIES.variants if "robustness" in appendices() else ())):
        own = SimpleNamespace(study=study)
        files += fit_files("optima.npz", models=slice(1, None))(own)
        files += [fit_file(study, "pooled", "choice.json"), *validation_tasks(0)(own)]
    return sorted(set(files))


def deposited(name):
    return lambda wildcards: deposit.place(f"results/{wildcards.study}/{name.format_map(wildcards)}", RESULTS)


def content_of(*names):
    """As a parameter: unzipping leaves no timestamp to go by."""
    return lambda wildcards: [fingerprints.file_hash(Path(deposited(name)(wildcards))) for name in names]


def describe_rule(step):
    return {
        "file": Path(step.snakefile).name,
        "script": Path(str(step.script)).name,
        "purpose": step.docstring or "",
    }


def steps_in_order(graph):
    """The rules behind the package, by the depth of their last job. Rules can need each other, though jobs cannot."""
    depths, last = {}, {}
    for job in TopologicalSorter({job: graph.dependencies[job] for job in graph.jobs}).static_order():
        depths[job] = 1 + max((depths[other] for other in graph.dependencies[job]), default=0)
        last[job.rule.name] = max(depths[job], last.get(job.rule.name, 0))
    return [workflow.get_rule(name) for name in sorted(sorted(last), key=last.get) if name != "write_package"]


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
