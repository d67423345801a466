# Our addition to the first step: the pooled mixture, chosen on held-out clusters. It draws no random numbers.


rule pilot_pooled:
    """Find the penalties around which the candidates are tried."""
    input:
        data=INPUTS.entry_data,
        clusters=INPUTS.held_out_clusters,
    output:
        "results/{study}/validation/pilot.npz",
    log:
        "results/{study}/logs/pilot_pooled.log",
    benchmark:
        "results/{study}/benchmarks/pilot_pooled.tsv"
    # The longest chain of jobs starts here.
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        code=code("pilot_pooled.py"),
        pooling=setting("entry", "pooled"),
    script:
        "../scripts/pilot_pooled.py"


rule validate_pooled:
    """Every candidate on one fold. The last task fits them to the full sample."""
    input:
        data=INPUTS.entry_data,
        clusters=INPUTS.held_out_clusters,
        pilot="results/{study}/validation/pilot.npz",
    output:
        "results/{study}/validation/task{task}.npz",
    log:
        "results/{study}/logs/validate_pooled_{task}.log",
    benchmark:
        "results/{study}/benchmarks/validate_pooled_{task}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        code=code("validate_pooled.py"),
        pooling=setting("entry", "pooled"),
    script:
        "../scripts/validate_pooled.py"


rule validate_mixture:
    """The paper's entry model on the same folds, for comparison."""
    input:
        data=INPUTS.entry_data,
        clusters=INPUTS.held_out_clusters,
    output:
        "results/{study}/validation/mixture{types}.npz",
    log:
        "results/{study}/logs/validate_mixture_{types}.log",
    benchmark:
        "results/{study}/benchmarks/validate_mixture_{types}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        code=code("validate_mixture.py"),
        compiled=setting("entry", "search", "compiled"),
        folds=setting("entry", "pooled", "folds"),
        ridge=setting("entry", "ridge"),
    script:
        "../scripts/validate_mixture.py"


rule fit_pooled:
    """Choose the simplest candidate that predicts about as well as the best, and fit it."""
    input:
        data=INPUTS.entry_data,
        tasks=INPUTS.folds,
    output:
        optima="results/{study}/fits/pooled.optima.npz",
        choice="results/{study}/fits/pooled.choice.json",
    log:
        "results/{study}/logs/fit_pooled.log",
    benchmark:
        "results/{study}/benchmarks/fit_pooled.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        code=code("fit_pooled.py"),
    script:
        "../scripts/fit_pooled.py"


rule fit_combined:
    """The combined correction's first step: that choice, with at least two types that are free to differ."""
    input:
        data=INPUTS.entry_data,
        tasks=INPUTS.folds,
    output:
        "results/{study}/fits/combined.optima.npz",
    log:
        "results/{study}/logs/fit_combined.log",
    benchmark:
        "results/{study}/benchmarks/fit_combined.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        code=code("fit_combined.py"),
    script:
        "../scripts/fit_combined.py"
