"""The first step: the probit and a finite-mixture logit for each L."""

from latent_entry.entry import plan as search_plan


wildcard_constraints:
    model=r"probit|mixture\d+",
    types=r"\d+",
    round=r"\d+",
    jobs=r"\d+",


def entry_data(wildcards):
    return f"data/{STUDIES.builder(wildcards.study, 'entry_data')}/entry_data.npz"


def fit_file(study, model, suffix):
    stage = "probit" if model == "probit" else "mixture"
    return f"results/{STUDIES.builder(study, stage)}/fits/{model}.{suffix}"


def fit_files(suffix, models=slice(None)):
    return lambda wildcards: [fit_file(wildcards.study, model, suffix) for model in STUDIES.entry_models(wildcards.study)[models]]


def search_options(wildcards):
    return search_plan.SearchOptions(**STUDIES.search(wildcards.study))


def search_jobs(study):
    """Jobs a round: as many as there are cores, since each costs half a second to start."""
    cores = workflow.resource_settings.cores if workflow.local_exec else None
    return STUDIES[study]["entry"]["search"]["jobs"] or cores or 32


def earlier_rounds(wildcards):
    """Every job's file from the rounds before this one, or from all of them."""
    rounds = search_plan.rounds(search_options(wildcards), int(wildcards.types))[: int(wildcards.get("round", 10**6))]
    jobs = int(wildcards.get("jobs") or search_jobs(wildcards.study))
    return [
        f"results/{wildcards.study}/search/mixture{wildcards.types}/of{jobs}_round{number}_{tasks[0]}-{tasks[-1]}.npz"
        for number, count in enumerate(rounds)
        for tasks in search_plan.divide(count, jobs)
    ]


def search_settings(wildcards):
    """All that decides a search. The rules after its jobs repeat it, because those jobs' files are temporary."""
    ridge, scripts = STUDIES[wildcards.study]["entry"]["ridge"], code("search_mixture.py") + code("gather_search.py")
    return {"code": scripts, "seed": CONFIG["seed"], "ridge": ridge, **STUDIES.search(wildcards.study)}


def smaller_mixture(wildcards):
    """The paper's search starts partly from the solution with one type fewer."""
    needed = search_options(wildcards).method == "paper" and int(wildcards.types) > 2
    return [f"results/{wildcards.study}/fits/mixture{int(wildcards.types) - 1}.optima.npz"] if needed else []


rule build_entry_data:
    """The sieve basis, entry decisions and indicators as arrays."""
    input:
        unpack(sample_tables),
    output:
        data="data/{study}/entry_data.npz",
        sieve="results/{study}/sieve.json",
    log:
        "results/{study}/logs/build_entry_data.log",
    benchmark:
        "results/{study}/benchmarks/build_entry_data.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=code("build_entry_data.py"),
        specification=lambda wildcards: STUDIES.specification(wildcards.study),
    script:
        "../scripts/build_entry_data.py"


rule fit_probit:
    """The entry model without latent types."""
    input:
        data=entry_data,
    output:
        "results/{study}/fits/probit.optima.npz",
    log:
        "results/{study}/logs/fit_probit.log",
    benchmark:
        "results/{study}/benchmarks/fit_probit.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=code("fit_probit.py"),
        ridge=setting("entry", "ridge"),
    script:
        "../scripts/fit_probit.py"


rule search_mixture:
    """Some tasks of one round of the search. Each has its own seed, so any split gives the same result."""
    input:
        data=entry_data,
        earlier=earlier_rounds,
        smaller=smaller_mixture,
    output:
        temp("results/{study}/search/mixture{types}/of{jobs}_round{round}_{first}-{last}.npz"),
    log:
        "results/{study}/logs/search_mixture_{types}_of{jobs}_round{round}_{first}-{last}.log",
    benchmark:
        "results/{study}/benchmarks/search_mixture_{types}_of{jobs}_round{round}_{first}-{last}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        code=code("search_mixture.py"),
        ridge=setting("entry", "ridge"),
        seed=CONFIG["seed"],
        search=lambda wildcards: STUDIES.search(wildcards.study),
    script:
        "../scripts/search_mixture.py"


rule gather_search:
    """Join the jobs' files. The result is temporary, so another number of cores reruns no finished search."""
    input:
        earlier_rounds,
    output:
        temp("results/{study}/search/mixture{types}/all.npz"),
    log:
        "results/{study}/logs/gather_search_{types}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        search=search_settings,
    script:
        "../scripts/gather_search.py"


rule finish_search:
    """Every distinct optimum, the best ones converged in full."""
    input:
        data=entry_data,
        smaller=smaller_mixture,
        found="results/{study}/search/mixture{types}/all.npz",
    output:
        "results/{study}/fits/mixture{types}.optima.npz",
    log:
        "results/{study}/logs/finish_search_{types}.log",
    benchmark:
        "results/{study}/benchmarks/finish_search_{types}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        code=code("finish_search.py"),
        search=search_settings,
        ridge=setting("entry", "ridge"),
    script:
        "../scripts/finish_search.py"


rule describe_first_step:
    """The best optimum's information matrix, diagnostics, type probabilities and elasticities."""
    input:
        unpack(sample_tables),
        optima="results/{study}/fits/{model}.optima.npz",
    output:
        step="results/{study}/fits/{model}.npz",
        fit="results/{study}/fits/{model}.fit.csv",
        estimates="results/{study}/fits/{model}.estimates.csv",
        counts="results/{study}/fits/{model}.counts.csv",
    log:
        "results/{study}/logs/describe_first_step_{model}.log",
    benchmark:
        "results/{study}/benchmarks/describe_first_step_{model}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        code=code("describe_first_step.py"),
        information=CONFIG["bootstrap"]["information"],
        specification=lambda wildcards: STUDIES.specification(wildcards.study),
        ridge=setting("entry", "ridge"),
    script:
        "../scripts/describe_first_step.py"


rule collect_first_steps:
    """All entry models side by side."""
    input:
        fit=fit_files("fit.csv"),
        estimates=fit_files("estimates.csv"),
        counts=fit_files("counts.csv"),
    output:
        fit="results/{study}/entry_fit.csv",
        estimates="results/{study}/entry_estimates.csv",
        counts="results/{study}/entrant_counts.csv",
    log:
        "results/{study}/logs/collect_first_steps.log",
    benchmark:
        "results/{study}/benchmarks/collect_first_steps.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=10,
    params:
        code=code("collect_first_steps.py"),
        cluster=CONFIG["bootstrap"]["cluster"],
    script:
        "../scripts/collect_first_steps.py"
