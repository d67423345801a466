# Under `latent-entry replicate`, a package's deposit takes the place of the searches.


rule confirm_mixture:
    """Check a deposited solution against the rebuilt data, and hand it on."""
    input:
        data=INPUTS.entry_data,
        optima=deposit.file_of(RESULTS, "fits/mixture{types}.optima.npz"),
    output:
        optima="results/{study}/fits/mixture{types}.optima.npz",
        confirmation="results/{study}/fits/mixture{types}.confirmation.json",
    log:
        "results/{study}/logs/confirm_mixture_{types}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code("confirm_solution.py"),
        content=deposit.content_of(RESULTS, "fits/mixture{types}.optima.npz"),
        ridge=setting("entry", "ridge"),
    script:
        "../scripts/confirm_solution.py"


use rule confirm_mixture as confirm_pooled with:
    input:
        data=INPUTS.entry_data,
        optima=deposit.file_of(RESULTS, "fits/pooled.optima.npz"),
        choice=deposit.file_of(RESULTS, "fits/pooled.choice.json"),
        tasks=INPUTS.folds,
    output:
        optima="results/{study}/fits/pooled.optima.npz",
        choice="results/{study}/fits/pooled.choice.json",
        confirmation="results/{study}/fits/pooled.confirmation.json",
    log:
        "results/{study}/logs/confirm_pooled.log",
    params:
        code=code("confirm_solution.py"),
        content=deposit.content_of(RESULTS, "fits/pooled.optima.npz", "fits/pooled.choice.json"),
        pooling=setting("entry", "pooled"),


rule carry_validation:
    """Take held-out scores, or the candidates' rough fits, as they were deposited."""
    input:
        deposit.file_of(RESULTS, "validation/{part}.npz"),
    output:
        "results/{study}/validation/{part}.npz",
    log:
        "results/{study}/logs/carry_validation_{part}.log",
    wildcard_constraints:
        part=r"(task|mixture)\d+",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        content=deposit.content_of(RESULTS, "validation/{part}.npz"),
    script:
        "../scripts/carry_validation.py"


ruleorder: confirm_mixture > finish_search
ruleorder: confirm_pooled > fit_pooled
ruleorder: carry_validation > validate_pooled
ruleorder: carry_validation > validate_mixture
