# The first step: the probit and a finite-mixture logit for each L.


rule build_entry_data:
    """The sieve basis, entry decisions and indicators as arrays."""
    input:
        frame="data/{study}/entry_frame.parquet",
    output:
        data="data/{study}/entry_data.npz",
        slopes="data/{study}/entry_slopes.npz",
        clusters="data/{study}/entry_clusters.npz",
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
        **ENTRY_PARAMS,
        code=code("build_entry_data.py"),
        held_out=specification.HELD_OUT,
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
        all_rounds,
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
        frame=entry_file("entry_frame.parquet"),
        slopes=entry_file("entry_slopes.npz"),
        optima="results/{study}/fits/{model}.optima.npz",
        choice=lambda own: [f"results/{own.study}/fits/pooled.choice.json"] * (own.model == "pooled"),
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
        **ENTRY_PARAMS,
        code=code("describe_first_step.py"),
        information=CONFIG["bootstrap"]["information"],
        ridge=lambda own: None if own.model == "pooled" else STUDIES[own.study]["entry"]["ridge"],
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
