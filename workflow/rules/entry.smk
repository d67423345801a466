# The first step: the probit and a finite-mixture logit for each L.

from latent_entry.jobs.search_jobs import SearchJobs

SEARCH = SearchJobs(
    STUDIES, code("search_mixture.py") + code("gather_search.py"), RUN.local_cores, RUN.forget_other_inputs
)


rule build_entry_data:
    """The sieve basis, entry decisions and indicators as arrays."""
    input:
        frame=INPUTS.entry_frame,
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
        mem_mb=2000,
        runtime=10,
    params:
        code=code("build_entry_data.py"),
        entry=PARAMS.specified("entry"),
        shifter=PARAMS.specified("shifter"),
        held_out=PARAMS.specified("held_out"),
    script:
        "../scripts/build_entry_data.py"


rule fit_probit:
    """The entry model without latent types."""
    input:
        frame=INPUTS.entry_frame,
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
        entry=PARAMS.specified("entry"),
        ridge=setting("entry", "ridge"),
    script:
        "../scripts/fit_probit.py"


rule search_mixture:
    """Some tasks of one round of the search. Each has its own seed, so any split gives the same result."""
    input:
        data=INPUTS.entry_data,
        earlier=SEARCH.earlier_rounds,
        smaller=SEARCH.smaller_mixture,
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
        search=SEARCH.options,
    script:
        "../scripts/search_mixture.py"


rule gather_search:
    """Join the jobs' files. The result is temporary, so another number of cores reruns no finished search."""
    input:
        SEARCH.all_rounds,
    output:
        temp("results/{study}/search/mixture{types}/all.npz"),
    log:
        "results/{study}/logs/gather_search_{types}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        search=SEARCH.everything,
    script:
        "../scripts/gather_search.py"


rule finish_search:
    """Every distinct optimum, the best ones converged in full."""
    input:
        data=INPUTS.entry_data,
        smaller=SEARCH.smaller_mixture,
        descents="results/{study}/search/mixture{types}/all.npz",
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
        search=SEARCH.everything,
        ridge=setting("entry", "ridge"),
    script:
        "../scripts/finish_search.py"


rule describe_first_step:
    """The best optimum's information matrix, diagnostics, type probabilities and elasticities."""
    input:
        frame=INPUTS.entry_frame,
        slopes=INPUTS.slopes,
        optima="results/{study}/fits/{model}.optima.npz",
        folds=INPUTS.folds_behind,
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
        model=PARAMS.first_step,
        naming=PARAMS.naming,
    script:
        "../scripts/describe_first_step.py"


rule collect_first_steps:
    """All entry models side by side."""
    input:
        fit=INPUTS.fits("fit.csv"),
        estimates=INPUTS.fits("estimates.csv"),
        counts=INPUTS.fits("counts.csv"),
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
        leading=PARAMS.specified("leading"),
    script:
        "../scripts/collect_first_steps.py"
